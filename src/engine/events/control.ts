import { isDeepStrictEqual } from "node:util";
import { type OperationNames, StepwiseError } from "../../shared/errors.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { copyOf, type Json, quoted, shorten } from "../../shared/values.ts";
import { outlineOf, runsSideBySide } from "../../workflow/outline.ts";
import { applyWrites, type Entry, type EntryOutline, emptyTables, type Mark } from "../data/journal.ts";
import type { Frame, Head, Outcome } from "../data/run.ts";
import { abandon, CLEAN_UP_WARNING, earlierErrorKey, interrupt } from "../flow/movement.ts";
import type { RunState } from "../state/run-state.ts";
import { StepContext, variableKey } from "../state/step-context.ts";
import { closeTask, startDeadline } from "../state/tasks.ts";
import { define, dropRow, putRow, variableOf } from "../state/variables.ts";

/** Memos of what really happened, which a rewind does not undo. */
const LASTING_MEMOS = /^(quota|introduced|tool|usage):/;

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
function reopenAt(state: RunState, root: Frame): void {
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

type Point = Mark & { seq: number; mark: number };

/** The marks on the path that led to where the run now stands, oldest first. */
export function rewindPoints(journal: EntryOutline[]): Point[] {
  let points: Point[] = [];
  for (const { seq, marks, rewound_to: back } of journal) {
    if (back)
      points = points.filter((point) => point.seq < back.seq || (point.seq === back.seq && point.mark < back.mark));
    for (const [mark, fields] of marks.entries()) points.push({ ...fields, seq, mark });
  }
  return points;
}

function findPoint(state: RunState, journal: Entry[], to: string): Point {
  const points = rewindPoints(journal);
  const outline = outlineOf(state.origin.workflows[0].workflow);
  const ofStep = (id: unknown): Point | undefined =>
    points.findLast((point) => point.workflow === 0 && point.step_id === String(id));
  const overlapping = outline.ownersOf(to).findLast(runsSideBySide);
  const point =
    ofStep(to) ??
    points.findLast(({ checkpoint }) => checkpoint?.toLowerCase() === to.toLowerCase()) ??
    (overlapping && ofStep(overlapping.id));
  if (point) return point;
  const reached = new Set(points.flatMap((point) => point.checkpoint ?? (point.workflow === 0 ? point.step_id : [])));
  if (reached.size === 0)
    throw new StepwiseError("to: this run has not begun a step yet, so there is none to go back to.");
  const choices = shorten([...reached].join(", "), 300);
  throw new StepwiseError(`to: this run has not reached a step or checkpoint ${quoted(to)}. Use one of: ${choices}.`);
}

/** Goes back to the moment before a step began, with the variables as they were then. */
export function rewind(state: RunState, journal: Entry[], to: string): NonNullable<Entry["rewound_to"]> {
  const point = findPoint(state, journal, to);
  const then = emptyTables();
  for (const entry of journal.slice(0, point.seq)) {
    applyWrites(then, entry, entry.seq === point.seq ? point.writes : undefined);
  }
  for (const [key, variable] of state.variables.entries()) {
    if (!isDeepStrictEqual(then.variables[key], variable)) dropRow(state, key);
  }
  for (const [key, { value, bytes, field_of }] of Object.entries(then.variables)) {
    if (state.variables.get(key)) continue;
    // The model now has a later value in mind, so this one is sent again even if it wrote it.
    putRow(state, key, { value, bytes, ...(field_of !== undefined && { field_of }) });
    if (!key.startsWith("#")) state.unseen.set(key, "~");
  }
  for (const key of new Set([...state.memo.entries().map(([name]) => name), ...Object.keys(then.memo)])) {
    const memo = then.memo[key];
    if (LASTING_MEMOS.test(key) || isDeepStrictEqual(memo, state.memo.get(key))) continue;
    if (memo === undefined) state.memo.delete(key);
    else state.memo.set(key, memo);
  }
  reopenAt(state, point.root);
  state.head.warnings = journal[point.seq - 2]?.head.warnings;
  const pass = new StepContext(state).tree.at(-1)?.pass;
  const where = pass ? `, in pass ${pass.index} of its loop` : "";
  state.note(`Rewound to step ${point.step_id}${where}. Results from there on no longer count.`);
  return { seq: point.seq, mark: point.mark };
}
