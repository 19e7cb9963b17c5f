// How a frame moves on: to its next step, to another, or to its end.

import { COMMON_FIELDS, lateValue, type StepId } from "../../actions/fields.ts";
import type { StepError } from "../../types/runs.ts";
import type { Visit } from "../data/journal.ts";
import { markOf } from "../data/result-marks.ts";
import type { Block, Handler, Outcome, Variable } from "../data/run.ts";
import { reachHandler } from "../state/handled.ts";
import type { RunState } from "../state/run-state.ts";
import { saveResult } from "../state/save-result.ts";
import { StepContext, variableKey } from "../state/step-context.ts";
import { closeTask, progressOf } from "../state/tasks.ts";
import { define, variableOf } from "../state/variables.ts";
import { keepResumePoint, stopBlock } from "./resume-points.ts";

export const CLEAN_UP_WARNING = "Clean-up step";
export const DROPPED: Outcome = { kind: "stopped", reason: "dropped" };

/** What a `retry` step knows of the step that it repeats. */
export type Tries = { count: number; error?: string; final?: true };

export function triesKey(context: StepContext, id: StepId): string {
  const owner = context.stack.find((outer) => outer.isConcurrentPass || outer.frame.role === "workflow") ?? context;
  return `tries:${owner.frame.id}:${id}`;
}

function isSuccess(outcome: Outcome): boolean {
  return outcome.kind === "done" || outcome.kind === "end";
}

/** Who vouches for a step, and what the client's hooks saw of it. */
function receiptOf(context: StepContext, outcome: Visit["outcome"]): Partial<Visit> {
  const { by = "server", tools_seen: seen } = progressOf(context);
  const { pass, state, step } = context;
  const receipt: Partial<Visit> = { by, at: state.now, ...(pass && { pass: pass.index }) };
  if (seen) return { ...receipt, tools_seen: seen };
  if (outcome === "skipped" || by === "server" || by === "person") return receipt;
  const unwatched = (["tools", "must_use"] as const).filter((name) =>
    lateValue<unknown>(COMMON_FIELDS[name], step[name]),
  );
  return unwatched.length > 0 ? { ...receipt, not_enforced: unwatched } : receipt;
}

interface VisitDetails extends Pick<Visit, "error" | "reason"> {
  result?: Variable;
  /** No retry may repeat the step. */
  final?: true;
}

export function recordVisit(context: StepContext, outcome: Visit["outcome"], details: VisitDetails = {}): void {
  const { error, reason, result, final } = details;
  const { state, frame, step } = context;
  const ms = state.now - progressOf(context).started_at;
  state.visits.push({
    workflow: frame.workflow,
    step_id: step.id,
    outcome,
    ms,
    ...(error && { error }),
    ...(reason && { reason }),
    ...(result && { result: markOf(result) }),
    ...receiptOf(context, outcome),
  });
  if (context.outline.isRetried(step.id)) {
    const key = triesKey(context, step.id);
    const before = frame.role === "retry" ? ((state.memo.get(key) as Tries | undefined)?.count ?? 0) : 0;
    state.memo.set(key, { count: before + 1, ...(error && { error }), ...(final && { final }) });
  }
  if (frame.workflow !== 0 || outcome === "skipped") return;
  const { runs = 0, failures = 0, total_ms = 0, ...usage } = state.timings.get(`step:${step.id}`) ?? {};
  const failed = outcome === "failed" ? 1 : 0;
  state.timings.set(`step:${step.id}`, {
    runs: runs + 1,
    failures: failures + failed,
    total_ms: total_ms + ms,
    ...usage,
  });
}

/** Gives `error` to the steps that handle a failure. */
function exposeError(context: StepContext, message: string, stepId?: StepId): void {
  // A concurrent pass needs its own, and a handler outside the loop needs the workflow's.
  for (const scope of new Set([context.home.frame.writes_to, context.frame.writes_to])) {
    define(context.state, scope, "error", variableOf({ message, step_id: stepId ?? null }));
  }
}

/** Holds the `error` that a workflow had before it failed, if any, for a resumed run. */
export function earlierErrorKey({ frame }: StepContext): string {
  return `earlier-error:${frame.writes_to}`;
}

function announceCleanUp(context: StepContext, outcome: Outcome): void {
  const { state, frame, parent, workflow } = context;
  if (outcome.kind === "failed") {
    const earlier = state.variables.get(variableKey(frame.writes_to, "error"));
    state.memo.set(earlierErrorKey(context), earlier ? [earlier.value] : []);
    exposeError(context, outcome.message, outcome.step_id);
    state.note(`"${workflow.name}" has failed, and ends after its clean-up.`);
  } else if (!parent && outcome.kind === "stopped" && outcome.reason === "cancelled") {
    state.note("The run is cancelled, and ends after its clean-up.");
  }
}

function moveTo(context: StepContext, id: string | undefined): void {
  closeTask(context);
  context.frame.at = id ?? null;
  context.frame.progress = undefined;
}

export function moveOn(context: StepContext): void {
  moveTo(context, context.sequence.after(String(context.step.id)));
}

/** Ends a frame. A workflow's frame first runs its `finally` steps, all of them even if one fails. */
export function finish(context: StepContext, outcome: Outcome, stoppedBlock?: Block): void {
  const { frame, outline } = context;
  const stopsShort = outcome.kind === "failed" || outcome.kind === "stopped";
  if (stopsShort && !frame.resume) keepResumePoint(frame, stoppedBlock);
  frame.interrupt = undefined;
  if (frame.closing && outcome.kind === "failed" && frame.at !== null) {
    if (isSuccess(frame.closing)) frame.closing = outcome;
    else context.state.warn(`${CLEAN_UP_WARNING} ${frame.at} failed: ${outcome.message}`);
    moveOn(context);
  } else if (frame.role === "workflow" && !frame.closing && outline.cleanup.ids.length > 0) {
    frame.closing = outcome;
    frame.deadline = undefined;
    frame.handlers = undefined;
    frame.deferred = undefined;
    announceCleanUp(context, outcome);
    moveTo(context, outline.cleanup.ids[0]);
  } else {
    frame.outcome = frame.closing ?? outcome;
    moveTo(context, undefined);
  }
}

/** Ends a frame from outside. Sub-workflows below it still run their `finally` steps first. */
export function interrupt(context: StepContext, outcome: Outcome): void {
  const { frame } = context;
  if (frame.outcome || frame.closing) return;
  if (!frame.block) {
    finish(context, outcome);
    return;
  }
  closeTask(context);
  frame.interrupt = outcome;
  stopBlock(frame.block);
  for (const child of context.children) interrupt(child, DROPPED);
}

/** The step of this frame's list by which a target is reached: the target itself, or the block that it is in. */
export function entranceTo({ outline, sequence }: StepContext, target: string): string | undefined {
  return [target, ...outline.ownersOf(target).map((owner) => String(owner.id))].find((id) => sequence.has(id));
}

/** Goes to a handler, which sees its own failure whatever else has failed since. */
export function goToHandler(context: StepContext, { target, failure }: Handler): void {
  exposeError(context, failure.error, failure.step_id);
  jump(context, target, failure);
  // The handler has begun, so it does not give way to the next one.
  if (context.frame.handlers && context.frame.at !== null) progressOf(context);
}

/** Goes to the next handler that waits for its turn, and says whether there was one. */
export function takeNextHandler(context: StepContext): boolean {
  const [handler, ...rest] = context.frame.handlers ?? [];
  context.frame.handlers = rest.length > 0 ? rest : undefined;
  if (handler) goToHandler(context, handler);
  return handler !== undefined;
}

/** Ends a frame that has come to the end of its way, once every handler that waits there has had its turn. */
export function endPath(context: StepContext, outcome: Outcome): void {
  const { frame } = context;
  const decisive = outcome.kind === "failed" || !frame.deferred ? outcome : frame.deferred;
  frame.deferred = decisive.kind === "done" ? undefined : decisive;
  if (!frame.closing && takeNextHandler(context)) return;
  frame.deferred = undefined;
  finish(context, decisive);
}

/** Goes to a step, leaving blocks as needed. A jump to the loop that a step is in starts the next pass. */
export function jump(context: StepContext, to: StepId, failure?: StepError): void {
  const { frame, outline } = context;
  const target = String(to);
  const landing = entranceTo(context, target);
  const startsNextPass = frame.role === "pass" && target === context.parent?.frame.at;
  const isOutside = landing === undefined && frame.role !== "workflow" && !startsNextPass && !outline.isEnd(target);
  if (failure && !isOutside) reachHandler(context, target);
  if (isOutside) endPath(context, { kind: "jump", target, failure });
  else if (outline.isEnd(target)) endPath(context, { kind: "end" });
  else if (startsNextPass) moveTo(context, undefined);
  else if (landing !== undefined) moveTo(context, landing);
  else if (frame.closing) moveOn(context);
  else endPath(context, { kind: "end" });
}

/** Goes where a step leads: to `target`, its `next` or the following step. A step that is retried runs alone. */
export function leave(context: StepContext, target: StepId | undefined = context.step.next): void {
  if (target === undefined || context.frame.role === "retry") moveOn(context);
  else jump(context, target);
}

export function complete(context: StepContext, result?: Variable, target?: StepId, reason?: string): void {
  const isKept = !context.action.hasIncidentalResult || context.step.save_result_as !== undefined;
  if (result && isKept) saveResult(context, result);
  recordVisit(context, "done", { result, reason });
  leave(context, target);
}

/** Ends the whole run at once, clean-up steps included. */
export function abandon(state: RunState, outcome: Outcome): void {
  const root = new StepContext(state);
  for (const context of root.tree) closeTask(context);
  if (!root.frame.resume) keepResumePoint(root.frame, undefined);
  Object.assign(root.frame, { at: null, block: undefined, progress: undefined, outcome });
}
