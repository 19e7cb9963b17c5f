// Takes a run back to the moment before a step began.

import { isDeepStrictEqual } from "node:util";
import { StepwiseError } from "../../shared/errors.ts";
import { quoted, shorten } from "../../shared/values.ts";
import { type Outline, outlineOf, runsSideBySide } from "../../workflow/outline.ts";
import type { Control } from "../data/events.ts";
import { applyWrites, type Entry, emptyTables } from "../data/journal.ts";
import type { EntryOutline } from "../data/journal-outline.ts";
import type { Frame } from "../data/run.ts";
import type { RunState } from "../state/run-state.ts";
import { StepContext } from "../state/step-context.ts";
import { dropRow, putRow } from "../state/variables.ts";
import { placeFault } from "../upgrade/place.ts";

import { reopenAt } from "./control.ts";
import { type Point, requireSameGates, requireUnspentApproval } from "./rewind-gates.ts";

/** Memos of what really happened, which a rewind does not undo. */
const LASTING_MEMOS = /^(quota|introduced|tool|usage):/;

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

/** The pass of the innermost loop, where the passes go one after another. */
function passAt(frame: Frame): number | undefined {
  const [child] = frame.block?.children ?? [];
  if (!child) return undefined;
  return passAt(child) ?? (child.role === "pass" ? child.position + 1 : undefined);
}

/** `check#2` is step `check` in the second pass of its loop. */
function pointInPass(points: Point[], outline: Outline, to: string): Point | undefined {
  const [, id = "", pass] = /^(.+)#(\d+)$/.exec(to) ?? [];
  if (!outline.find(id)) return undefined;
  const overlapping = outline.ownersOf(id).findLast(runsSideBySide);
  if (overlapping) {
    const fix = `Rewind to step ${overlapping.id}, which does them all again.`;
    throw new StepwiseError(
      `to: the steps of ${overlapping.id} run side by side, so one cannot be rewound alone. ${fix}`,
    );
  }
  const ofStep = points.filter((point) => point.workflow === 0 && point.step_id === id);
  const point = ofStep.findLast(({ root }) => passAt(root) === Number(pass));
  if (point || ofStep.length === 0) return point;
  const passes = shorten([...new Set(ofStep.flatMap(({ root }) => passAt(root) ?? []))].join(", "), 100) || "none";
  throw new StepwiseError(`to: step ${id} cannot be rewound to pass ${pass}. Its passes that can be: ${passes}.`);
}

/** A mark from before an upgrade is a place in the revision of that time. */
function requireSamePlace({ origin, head }: RunState, journal: Entry[], point: Point, mayApprove: boolean): void {
  const earlier = journal.slice(0, point.seq).findLast(({ event }) => event.type === "upgrade")?.event;
  const then = earlier?.type === "upgrade" ? earlier.workflows : journal[0]?.origin?.workflows;
  if (!head.version || !then) return;
  const fault = placeFault(point.root, then[0].workflow, origin.workflows[0].workflow);
  if (fault)
    throw new StepwiseError(`to: the run has been upgraded since, and its revision ${fault}. Choose another step.`);
  if (!mayApprove) requireSameGates(then, origin.workflows, point);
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
    (overlapping && ofStep(overlapping.id)) ??
    pointInPass(points, outline, to);
  if (point) return point;
  const reached = new Set(points.flatMap((point) => point.checkpoint ?? (point.workflow === 0 ? point.step_id : [])));
  if (reached.size === 0)
    throw new StepwiseError("to: this run has not begun a step yet, so there is none to go back to.");
  const choices = shorten([...reached].join(", "), 300);
  throw new StepwiseError(`to: this run has not reached a step or checkpoint ${quoted(to)}. Use one of: ${choices}.`);
}

/** Goes back to the moment before a step began, with the variables as they were then. */
export function rewind(
  state: RunState,
  journal: Entry[],
  { to, may_approve }: Extract<Control, { type: "rewind" }>,
): NonNullable<Entry["rewound_to"]> {
  const point = findPoint(state, journal, to);
  requireSamePlace(state, journal, point, may_approve === true);
  if (!may_approve) requireUnspentApproval(state.origin.workflows, journal, point);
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
