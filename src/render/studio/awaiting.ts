// A person's action is only recorded. What it makes ready is done when the model next calls.

import type { RecordedEvent } from "../../engine/data/journal.ts";
import type { RunState } from "../../engine/state/run-state.ts";
import { openTasks } from "../../engine/state/step-context.ts";

/** Whether a person is the last to have moved the run after this event. The clock moves it for nobody. */
export function personActedLast(before: boolean, event: RecordedEvent): boolean {
  if (event.type === "tick") return before;
  // The user's input comes within a call of the model's, which carries on by itself.
  return event.type !== "input" && "by" in event && event.by !== undefined;
}

/** Whether there is work that waits neither for a person nor for a call under way. */
export function hasWorkReady(state: RunState): boolean {
  if (state.head.paused) return true;
  return openTasks(state).some(({ task }) => (task.kind === "call" ? !task.claim : task.kind !== "approval"));
}
