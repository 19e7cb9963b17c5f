import { renderText } from "../language/templates.ts";
import { inlineCode } from "../shared/markdown.ts";
import { type Lookup, shorten } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { type StepId, template } from "./fields.ts";

function nameOf({ id, checkpoint_name: name }: { id: StepId; checkpoint_name?: string }, lookup: Lookup): string {
  return shorten(renderText(name ?? String(id), lookup), 200);
}

export const checkpointAction = builtInAction({
  name: "checkpoint",
  fields: { checkpoint_name: template },
  summary: "The server marks a place to rewind to",
  purpose: "Marks a place to which a run can be rewound.",
  hints: {
    checkpoint_name: "What the place is called. Unless set, the step's id",
  },
  icon: "flag",
  hasIncidentalResult: true,
  title: () => "Mark a checkpoint",
  caption: (step) => step.checkpoint_name,
  checkpoint: nameOf,
  begin: (step, lookup) => ({ type: "complete", result: nameOf(step, lookup) }),
  explain: (step) => `Note your progress as ${inlineCode(step.checkpoint_name ?? step.id)}.`,
});
