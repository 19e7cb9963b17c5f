import { type OperationNames, StepwiseError } from "../../shared/errors.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { copyOf, type Json } from "../../shared/values.ts";
import type { Frame, Head, Outcome } from "../data/run.ts";
import { abandon, CLEAN_UP_WARNING, earlierErrorKey, interrupt } from "../flow/movement.ts";
import type { RunState } from "../state/run-state.ts";
import { StepContext, variableKey } from "../state/step-context.ts";
import { closeTask, startDeadline } from "../state/tasks.ts";
import { define, dropRow, variableOf } from "../state/variables.ts";

function cleanUpLeft(state: RunState): string[] {
  const workflows = new StepContext(state).tree.filter(({ frame }) => frame.role === "workflow" && !frame.outcome);
  return workflows
    .reverse()
    .flatMap(({ frame, outline: { cleanup } }) =>
      cleanup.ids.slice(frame.closing ? cleanup.indexOf(frame.at ?? "") : 0),
    );
}

export function cancel(state: RunState): void {
  const { status, root } = state.head;
  if (hasEnded(status)) throw new StepwiseError(`This run has already ended as ${status}.`, "conflict");
  const outcome: Outcome = { kind: "stopped", reason: "cancelled" };
  if (state.head.held) {
    // It has done nothing that would need cleaning up.
    state.head.held = undefined;
    abandon(state, outcome);
    return;
  }
  if (!root.closing && !root.interrupt) {
    interrupt(new StepContext(state), outcome);
    return;
  }
  // Cancelling during clean-up is the way out of a clean-up that cannot be done.
  state.warn(`Cancelled during clean-up, so these steps were not done: ${cleanUpLeft(state).join(", ")}.`);
  abandon(state, outcome);
}

/** Puts the run at a stored position. Whatever was open there begins again, so an approval is asked afresh. */
export function reopenAt(state: RunState, root: Frame): void {
  for (const context of new StepContext(state).tree) closeTask(context);
  state.endedAt = undefined;
  Object.assign(state.head, { root: copyOf(root), ending: undefined, steps_taken: 0 });
  for (const context of new StepContext(state).tree) {
    const { frame, workflow } = context;
    closeTask(context);
    if (frame.role === "workflow" && !frame.closing && workflow.timeout_ms)
      frame.deadline = state.now + workflow.timeout_ms;
    frame.progress = frame.block ? { started_at: state.now, attempt: 1, admitted: true } : undefined;
    if (frame.block) startDeadline(context);
  }
}

/** Takes back the `error` that clean-up was given, or the next clean-up would undo a run that went well. */
function forgetFailure(context: StepContext): void {
  const { state, frame } = context;
  const earlier = state.memo.get(earlierErrorKey(context)) as Json[] | undefined;
  if (!earlier) return;
  state.memo.delete(earlierErrorKey(context));
  if (earlier[0] === undefined) dropRow(state, variableKey(frame.writes_to, "error"));
  else define(state, frame.writes_to, "error", variableOf(earlier[0]));
}

export function resumePoint({ status, ending, root }: Head): Frame | undefined {
  return status === "failed" || ending?.ended_early ? root.resume : undefined;
}

export function resume(state: RunState): void {
  const { status } = state.head;
  const point = resumePoint(state.head);
  if (!point) {
    const instead = (names: OperationNames): string =>
      hasEnded(status) ? "Rewind it, or start a new run." : `${names.showRun} shows where it stands.`;
    throw new StepwiseError(
      (names) => `Only a failed or early-ended run can be resumed, and this one is ${status}. ${instead(names)}`,
      "conflict",
    );
  }
  reopenAt(state, point);
  for (const context of new StepContext(state).tree) forgetFailure(context);
  // Clean-up will run again.
  state.head.warnings = state.head.warnings?.filter((warning) => !warning.startsWith(CLEAN_UP_WARNING));
}
