// The actions that the model does in its head. They differ only in the name that it is shown.
import type { ActionDefinition } from "./definition.ts";
import { criteria, prose } from "./fields.ts";

const FIELDS = { criteria, prompt: prose };
const PURPOSES = {
  prompt: "Gives the model an instruction in your own words. Take this when no other action fits.",
  analyze: "Has the model examine something, and say what it finds.",
  consider: "Has the model weigh options or consequences.",
  research: "Has the model find something out, with its own tools.",
  validate: "Has the model judge something against your criteria.",
  summarize: "Has the model sum something up.",
  decide: "Has the model make a choice, which a later branch can act on.",
  extract: "Has the model pick facts or fields out of a text.",
  compose: "Has the model write something, such as a reply or a report.",
};

export function thinkingAction<Name extends keyof typeof PURPOSES>(
  name: Name,
  needs?: string[],
): ActionDefinition<typeof FIELDS, Name> {
  return {
    name,
    fields: FIELDS,
    needs,
    summary: "The model",
    purpose: PURPOSES[name],
    hints: { criteria: "What a good result is like", prompt: "More instruction, after the description" },
    icon: "model",
    rareFields: ["prompt"],
    title: (step) => step.prompt,
    isForModel: () => true,
    begin: () => ({ type: "ask" }),
    instruct: (step, write) => ({ lines: write.line("", step.prompt) }),
  };
}
