// How long the command takes to replay 1,000 runs of ten steps.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createStepwise } from "../dist/index.js";
import { scratchFolder } from "../test/support/scratch.mjs";
import { runCli } from "../test/support/server.mjs";
import { interleaved, timed } from "./measure.mjs";

const RUNS = 1000;

export async function reportReplay() {
  const data = scratchFolder();
  const steps = Array.from({ length: 10 }, (_, index) => ({
    id: `step${index}`,
    action: "analyze",
    description: `Do part ${index} of {{topic}}`,
    save_result_as: `part${index}`,
  }));
  const workflow = { name: "Ten steps", inputs: { topic: { type: "string" } }, steps };
  const stepwise = await createStepwise({ data });
  await stepwise.workflows.create(workflow);
  for (let number = 0; number < RUNS; number++) {
    let run = await stepwise.runs.start(workflow.name, { inputs: { topic: `topic ${number}` } });
    while (run.status === "running")
      run = await stepwise.runs.answer(run.id, "A finding. ".repeat(30), { turn: run.turn });
  }
  await stepwise.close();

  const file = join(scratchFolder(), "edited.json");
  writeFileSync(file, JSON.stringify({ ...workflow, goal: "An edit that changes no path" }));
  const replay = async () => {
    const { stdout } = await runCli(["replay", file, "--limit", String(RUNS), "--json", "--data", data]);
    const same = JSON.parse(stdout).runs.filter(({ verdict }) => verdict === "same");
    if (same.length !== RUNS) throw new Error(`Only ${same.length} runs were the same`);
  };
  const { ms } = await interleaved(5, { ms: () => timed(replay) });
  console.log(`Replaying ${RUNS} runs of ten steps, from the command's start to its end: ${Math.round(ms)} ms`);
}
