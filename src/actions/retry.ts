import { inlineCode } from "../shared/markdown.ts";
import { builtInAction } from "./definition.ts";
import { field, positiveCount, stepId, until } from "./fields.ts";

export const DEFAULT_MAX_ATTEMPTS = 3;

export const retryAction = builtInAction({
  name: "retry",
  fields: { step_id: field(stepId, "repeated"), max_attempts: field(positiveCount), until },
  needs: ["step_id"],
  summary: "The server",
  synopsis: "step_id,until",
  purpose: "Repeats one earlier step while it fails, or until a condition is true.",
  hints: {
    step_id: "The step to repeat",
    max_attempts: "3 unless set, with the first try",
  },
  icon: "loop",
  keyFields: ["until"],
  block: "retry",
  caption: (step) => step.step_id !== undefined && `Repeat step ${step.step_id}`,
  edges: (step) => [{ to: step.step_id, kind: "retry", label: "retry" }],

  explain({ step_id: repeated, until, max_attempts: most = DEFAULT_MAX_ATTEMPTS }, refer) {
    const unmet = until === undefined ? "" : ` or ${inlineCode(until)} is false`;
    return `Repeat ${refer(repeated)} alone while it fails${unmet}, up to ${most} attempts in all.`;
  },
});
