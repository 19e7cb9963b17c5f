import * as z from "zod";
import { builtInAction } from "./definition.ts";
import { field, lateField, prose, stepId } from "./fields.ts";

export const approvalAction = builtInAction({
  name: "approval",
  fields: {
    message: prose,
    on_timeout: field(z.enum(["deny", "approve"])),
    on_changes: lateField(stepId.describe("The step to go back to when the person asks for changes")),
  },
  needs: ["message", "description"],
  summary:
    "A person, never the model. `on_timeout` says what happens after `timeout_ms`, and `on_changes` where a request for changes leads",
  synopsis: "message",
  purpose: "Waits until a person approves. A denial fails the step, and no model can pass it.",
  hints: {
    message: "What the person is asked to approve",
    on_timeout: "What happens once the step's timeout has passed",
  },
  icon: "person",
  shape: "gate",
  isGate: true,
  hasIncidentalResult: true,
  title: (step) => step.message,
  begin: () => ({ type: "approval" }),
  explain: (step) => `Ask the user for approval, and wait. A refusal is a failure. ${step.message ?? ""}`.trim(),
});
