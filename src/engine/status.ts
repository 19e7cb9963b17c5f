import { waitsForPerson } from "./state/people.ts";
import type { RunState } from "./state/run-state.ts";
import { openTasks } from "./state/step-context.ts";

export function updateStatus(state: RunState): void {
  const { head } = state;
  const { outcome } = head.root;
  const open = outcome ? [] : openTasks(state, "model");
  if (open.some(waitsForPerson)) head.needs_answer = true;
  else if (head.needs_answer) head.needs_answer = undefined;
  if (!outcome) {
    head.status = open.length > 0 ? "running" : "waiting";
  } else if (outcome.kind === "failed") {
    head.status = "failed";
    head.ending = { error: outcome.message, failed_step: outcome.step_id };
  } else if (outcome.kind === "stopped") {
    head.status = outcome.reason === "early" ? "completed" : "cancelled";
    head.ending = outcome.reason === "early" ? { ended_early: true } : {};
  } else {
    head.status = "completed";
    head.ending = { message: outcome.kind === "end" ? outcome.message : undefined };
  }
}
