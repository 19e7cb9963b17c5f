// Runs a workflow inside a program, with an action and a filter of its own.
import { createStepwise, defineAction } from "stepwise-mcp";
import * as z from "zod";

const shout = defineAction({
  name: "shout",
  fields: { text: z.string() },
  run: async ({ text }) => text.toUpperCase(),
});

/** Stands in for a call to a model. */
async function ask(prompt: string): Promise<string> {
  console.log(`${prompt}\n`);
  return "hooray";
}

const stepwise = await createStepwise({
  store: "memory",
  plugins: [{ actions: [shout], filters: { twice: (text: string) => `${text} ${text}` } }],
});

await stepwise.workflows.create({
  name: "Cheer",
  inputs: { occasion: { type: "string" } },
  outputs: ["cheer"],
  steps: [
    { action: "compose", description: "Give one word that celebrates {{occasion}}", save_result_as: "word" },
    { action: "shout", text: "{{word | twice}}", save_result_as: "cheer" },
  ],
});

let run = await stepwise.runs.start("Cheer", { inputs: { occasion: "a release" } });
while (run.status === "running") {
  run = await stepwise.runs.answer(run.id, await ask(run.steps[0].text), { turn: run.turn });
}
console.log(`${run.status}: ${run.variables.cheer}`);
await stepwise.close();
