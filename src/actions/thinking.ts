// The actions that the model does in its head. They differ only in the name that it is shown.
import type { ActionDefinition } from "./definition.ts";
import { criteria, prose } from "./fields.ts";

const FIELDS = { criteria, prompt: prose };

export function thinkingAction<Name extends string>(
  name: Name,
  needs?: string[],
): ActionDefinition<typeof FIELDS, Name> {
  return {
    name,
    fields: FIELDS,
    needs,
    summary: "The model",
    icon: "model",
    rareFields: ["prompt"],
    title: (step) => step.prompt,
    isForModel: () => true,
    begin: () => ({ type: "ask" }),
    instruct: (step, write) => ({ lines: write.line("", step.prompt) }),
  };
}
