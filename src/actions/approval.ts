import * as z from "zod";
import { builtInAction } from "./definition.ts";
import { field, prose } from "./fields.ts";

export const approvalAction = builtInAction({
  name: "approval",
  fields: { message: prose, on_timeout: field(z.enum(["deny", "approve"])) },
  needs: ["message", "description"],
  summary: "A person, never the model. `on_timeout` says what happens after `timeout_ms`",
  synopsis: "message",
  icon: "person",
  shape: "gate",
  isGate: true,
  hasIncidentalResult: true,
  title: (step) => step.message,
  begin: () => ({ type: "approval" }),
  explain: (step) => `Ask the user for approval, and wait. A refusal is a failure. ${step.message ?? ""}`.trim(),
});
