import type { StepId } from "../../actions/fields.ts";
import type { Step } from "../../actions/registry.ts";
import { isObject, type Json, shorten } from "../../shared/values.ts";
import { isBlock, repeatedBy } from "../../workflow/outline.ts";
import type { Block } from "../data/run.ts";
import { awaitHandler, recordHandled } from "../state/handled.ts";
import { saveResult } from "../state/save-result.ts";
import type { StepContext } from "../state/step-context.ts";
import { closeTask, labelOf, openTask, progressOf } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";
import { finish, goToHandler, leave, recordVisit } from "./movement.ts";
import { discardBlock } from "./resume-points.ts";

const DEFAULT_RETRIES = 2;
const LONGEST_DELAY_MS = 24 * 3600 * 1000;
const LONGEST_MESSAGE = 2000;

export interface Failure {
  message: string;
  /** What the step gave even so. It is stored with `error` added. */
  result?: Json;
  /** For a failure that came up from inside a block: the step where it began. */
  cause?: { step_id?: StepId };
  /** No retry may repeat the step, nor a block around it. */
  final?: true;
  /** What is left of the step's block. */
  block?: Block;
}

/** The pause before retry number `retry`, from 1. */
export function retryDelay({ retry_delay_ms: delay = 0, backoff }: Step, retry: number): number {
  const factor = { fixed: 1, linear: retry, exponential: 2 ** Math.min(retry - 1, 40) }[backoff ?? "fixed"];
  return Math.min(delay * factor, Math.max(delay, LONGEST_DELAY_MS));
}

/** A step that says nothing of errors leaves its failure to a `retry` step right after it. */
export function leavesFailureToRetry(context: StepContext, step: Step): boolean {
  const following = context.outline.find(step.next) ?? context.outline.following(step.id);
  const isGuarded = repeatedBy(following) === String(step.id);
  return isGuarded && step.error_handling === undefined && step.on_error === undefined;
}

function tryAgain(context: StepContext, message: string): boolean {
  const { state, frame, step } = context;
  const { attempt, started_at } = progressOf(context);
  const retries = step.error_handling === "retry" ? (step.retry_count ?? DEFAULT_RETRIES) : 0;
  if (attempt > retries || frame.role === "retry") return false;
  state.note(
    `Step ${labelOf(context)} failed (${shorten(message, 300)}). This is try ${attempt + 1} of ${retries + 1}.`,
  );
  frame.progress = { started_at, attempt: attempt + 1, admitted: frame.progress?.admitted };
  const delay = retryDelay(step, attempt);
  if (delay > 0) openTask(context, { kind: "timer", until: state.now + delay, before_retry: true });
  return true;
}

/** Fails the current step: it is tried again, handled, passed over, or it ends its frame. */
export function fail(context: StepContext, failure: Failure): void {
  const { state, frame, step } = context;
  const message = shorten(failure.message, LONGEST_MESSAGE);
  const failedStep = (!isBlock(step, "workflow") && failure.cause?.step_id) || step.id;
  closeTask(context);
  const isTriedAgain = !failure.final && tryAgain(context, message);

  const isRepeated = frame.role === "retry";
  const handler = isRepeated ? undefined : step.on_error;
  const goesOn = isRepeated || step.error_handling === "continue" || leavesFailureToRetry(context, step);
  if (failure.block && (isTriedAgain || goesOn || handler !== undefined)) discardBlock(state, frame, failure.block);
  if (isTriedAgain) return;
  if (goesOn || handler !== undefined || failure.result !== undefined) {
    const given = isObject(failure.result) ? failure.result : {};
    saveResult(context, variableOf({ ...given, error: message }), true);
  }
  const result = failure.result === undefined ? undefined : variableOf(failure.result);
  recordVisit(context, "failed", { error: message, result, final: failure.final });
  const stepError = { step_id: failedStep, error: message };
  if (handler !== undefined) {
    state.note(`Step ${failedStep} failed, so the run went to step ${handler}.`);
    awaitHandler(context, String(handler), stepError);
    goToHandler(context, { target: String(handler), failure: stepError });
  } else if (goesOn) {
    // Where a retry step has the last word, the run may yet fail.
    const isAbsorbed = step.error_handling === "continue" && !isRepeated;
    const sequel = isAbsorbed ? " The run goes on." : "";
    if (isAbsorbed) recordHandled(state, stepError);
    state.note(`Step ${failure.cause ? failedStep : labelOf(context)} failed (${shorten(message, 300)}).${sequel}`);
    leave(context);
  } else {
    finish(context, { kind: "failed", message, step_id: failedStep, final: failure.final }, failure.block);
  }
}
