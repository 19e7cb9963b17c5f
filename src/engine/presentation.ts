// Decides what the model is told in a turn, and remembers that it was.

import { foresee } from "./batch/foresight.ts";
import type { Shown } from "./data/run.ts";
import { unsettledCalls } from "./ownership.ts";
import { previewOf } from "./preview.ts";
import type { RunState } from "./state/run-state.ts";
import { type OpenTask, openTasks } from "./state/step-context.ts";
import { startDeadline } from "./state/tasks.ts";
import { takeChanges } from "./state/visible.ts";

/** Takes back the latest turn's content, so that the next one holds it too. */
export function withhold(state: RunState): void {
  const { shown, turn } = state.head;
  const { notes, ran, introduce } = state.notices;
  notes.unshift(...shown.notes);
  ran.unshift(...shown.ran);
  introduce.unshift(...shown.introduce);
  for (const { key, mark } of shown.changes) if (state.variables.get(key)) state.unseen.set(key, mark);
  shown.preview = undefined;
  for (const { task } of openTasks(state, "model")) if (task.turn === turn) task.turn = undefined;
}

/** Whether the steps that are open differ from what the latest turn showed, in a way that an answer depends on. */
export function needsTurn(state: RunState): boolean {
  const open = openTasks(state, "model");
  const [first] = open;
  if (first?.context.overlaps && first.task.first_since === undefined) return true;
  return open.some(({ task }) => task.turn === undefined) || unsettledCalls(state).length > 0;
}

/** A turn that opens no step, or a batch of them, has no preview. */
function nextPreview({ head }: RunState, tasks: OpenTask<"model">[]): Shown["preview"] {
  const hasPreview = tasks.some(({ task }) => task.turn === head.turn && !task.ahead);
  const ids = hasPreview ? (previewOf(tasks)?.coming.map(({ id }) => id) ?? []) : [];
  const firstNew = ids.findIndex((id) => !head.shown.preview?.ids.includes(id));
  return ids.length > 0 ? { ids, known: firstNew < 0 ? ids.length : firstNew } : undefined;
}

/** Begins a turn. A step's timeout starts here, when the model first sees it. */
export function present(state: RunState): void {
  const { head } = state;
  head.turn++;
  const changes: Shown["changes"] = [];
  const tasks = openTasks(state, "model");
  for (const [index, open] of tasks.entries()) {
    if (open.context.overlaps) open.task.first_since = index === 0 ? (open.task.first_since ?? head.turn) : undefined;
    if (open.task.turn !== undefined) continue;
    open.task.turn = head.turn;
    startDeadline(open.context);
    changes.push(...takeChanges(open));
    if (state.origin.pace) open.task.ahead = foresee(open);
  }
  if (head.lapsed) {
    const earliest = Math.min(...tasks.map(({ task }) => task.turn ?? head.turn));
    const kept = head.lapsed.filter(({ turn }) => turn >= earliest);
    head.lapsed = kept.length > 0 ? kept : undefined;
  }
  head.shown = { ...state.notices, changes, preview: nextPreview(state, tasks) };
  head.news = undefined;
  head.answered = undefined;
}
