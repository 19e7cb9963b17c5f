import { DEFAULT_MAX_ATTEMPTS } from "../../actions/retry.ts";
import { leavesFailureToRetry, retryDelay } from "../flow/failure.ts";
import { type Tries, triesKey } from "../flow/movement.ts";
import { recordHandled } from "../state/handled.ts";
import { saveResult } from "../state/save-result.ts";
import type { StepContext } from "../state/step-context.ts";
import { decide, labelOf } from "../state/tasks.ts";
import { lastResult } from "../state/variables.ts";
import { type BlockKind, childFrame } from "./block-kind.ts";

function triesOf(context: StepContext): Tries {
  return (context.state.memo.get(triesKey(context, context.step.step_id ?? "")) as Tries | undefined) ?? { count: 0 };
}

export const retry: BlockKind = {
  nextFrames(context, block) {
    const { state, step } = context;
    if (block.children.length > 0) return [];
    const { count, error, final } = triesOf(context);
    const isDone = error === undefined && decide(context, step.until ?? true);
    if (isDone === undefined || isDone) return [];

    const most = step.max_attempts ?? DEFAULT_MAX_ATTEMPTS;
    const reason = error ?? `this is still false: ${step.until}`;
    if (count >= most || final) {
      const message = final ? reason : `Step ${step.step_id} did not succeed in ${most} attempts (${reason}).`;
      const target = context.outline.find(step.step_id);
      const wouldHaveStopped = error !== undefined && target && leavesFailureToRetry(context, target);
      const handling = step.error_handling ?? (wouldHaveStopped ? "stop" : "continue");
      const fails = handling !== "continue" || step.on_error !== undefined;
      if (!fails) state.warn(message);
      if (!fails && error !== undefined) recordHandled(state, { step_id: step.step_id ?? step.id, error });
      // A resumed run gets its attempts afresh.
      state.memo.set(triesKey(context, step.step_id ?? ""), { count: 0, ...(error && { error }) });
      block.exit = fails ? { kind: "failed", message, final } : { kind: "done" };
      return [];
    }
    state.note(`Step ${step.step_id} again, attempt ${count + 1} of ${most} (${reason}).`);
    const child = childFrame(context, block, { role: "retry", at: String(step.step_id) });
    const delay = retryDelay(step, Math.max(count, 1));
    if (delay > 0) {
      child.task = {
        kind: "timer",
        id: state.newId(),
        label: labelOf(context),
        until: state.now + delay,
        before_retry: true,
      };
    }
    return [child];
  },

  childEnded(context, _block, child) {
    const result = lastResult(child);
    if (result) saveResult(context, result);
  },

  conclude(context, block) {
    if (block.started > 0 || context.step.save_result_as === undefined) return undefined;
    // The first try was good enough, so its result is this step's too.
    const name = context.outline.find(context.step.step_id)?.save_result_as;
    return name === undefined ? lastResult(context) : context.state.variables.get(context.keyOf(name) ?? "");
  },
};
