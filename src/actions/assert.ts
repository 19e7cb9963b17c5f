import { renderText } from "../language/templates.ts";
import { inlineCode } from "../shared/markdown.ts";
import { builtInAction } from "./definition.ts";
import { condition, field, prose } from "./fields.ts";

export const assertAction = builtInAction({
  name: "assert",
  fields: { condition: field(condition, "condition"), message: prose },
  needs: ["condition"],
  summary: "The server. False fails the step",
  synopsis: "condition",
  purpose: "Checks a condition, and fails the step if it is false.",
  hints: {
    condition: "Such as total > 0",
    message: "The error, if the condition is false",
  },
  icon: "check",
  shape: "decision",
  keyFields: ["condition"],
  hasIncidentalResult: true,
  failsAlikeOnResume: true,
  // The message is about a failure that may not come, so it is no title.
  isCheck: true,
  title: (step) => `Check that ${step.condition}`,
  caption: (step) => step.condition,

  begin: ({ condition = true, message }, lookup) => ({
    type: "require",
    condition,
    failure: () => (message ? renderText(message, lookup) : `Assertion failed: ${condition}`),
  }),

  explain: (step) =>
    `Check that ${inlineCode(step.condition)} holds. If not, this step fails. ${step.message ?? ""}`.trim(),
});
