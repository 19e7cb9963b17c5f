// Decides what the model is told in a turn, and remembers that it was.

import { ownValue } from "../actions/step-fields.ts";
import { conditionsOf, expressionReads } from "../workflow/usage.ts";
import { visibleNames } from "../workflow/visibility.ts";
import type { Shown } from "./data/run.ts";
import { unsettledCalls } from "./ownership.ts";
import type { RunState } from "./state/run-state.ts";
import { nameInKey, type OpenTask, openTasks, type StepContext } from "./state/step-context.ts";
import { startDeadline } from "./state/tasks.ts";

/** A question that the server could not answer comes with the variables that it reads. */
function namesInQuestion({ context: { step }, task }: OpenTask<"model">): string[] {
  const choices = task.ask === "choice" ? conditionsOf(step).map(({ text }) => text) : undefined;
  const texts = choices ?? [task.question ?? ownValue(step, "computed")];
  return texts.flatMap((text) => expressionReads(text, "").flatMap(({ path }) => path.slice(0, 1)));
}

export function namesVisibleAt(context: StepContext): string[] | "all" {
  const inputNames = context.home.parent ? undefined : Object.keys(context.state.origin.inputs);
  return visibleNames(context.workflow, context.step, inputNames);
}

/** The keys of the variables that a task may see. Where that is all of them, they are picked from `candidates`. */
export function visibleKeys(open: OpenTask<"model">, candidates: () => string[]): string[] {
  const { context } = open;
  const names = namesVisibleAt(context);
  if (names === "all") return candidates().filter((key) => context.keyOf(nameInKey(key)) === key);
  return [...new Set([...names, ...namesInQuestion(open)])].flatMap((name) => context.keyOf(name) ?? []);
}

/** Takes back the latest turn's content, so that the next one holds it too. */
export function withhold(state: RunState): void {
  const { shown, turn } = state.head;
  const { notes, ran, introduce } = state.notices;
  notes.unshift(...shown.notes);
  ran.unshift(...shown.ran);
  introduce.unshift(...shown.introduce);
  for (const { key, mark } of shown.changes) if (state.variables.get(key)) state.unseen.set(key, mark);
  for (const { task } of openTasks(state, "model")) if (task.turn === turn) task.turn = undefined;
}

/** Whether the steps that are open differ from what the latest turn showed, in a way that an answer depends on. */
export function needsTurn(state: RunState): boolean {
  const open = openTasks(state, "model");
  const [first] = open;
  if (first?.context.overlaps && first.task.first_since === undefined) return true;
  return open.some(({ task }) => task.turn === undefined) || unsettledCalls(state).length > 0;
}

/** Begins a turn. A step's timeout starts here, when the model first sees it. */
export function present(state: RunState): void {
  const { head } = state;
  head.turn++;
  const changes: Shown["changes"] = [];
  for (const [index, open] of openTasks(state, "model").entries()) {
    if (open.context.overlaps) open.task.first_since = index === 0 ? (open.task.first_since ?? head.turn) : undefined;
    if (open.task.turn !== undefined) continue;
    open.task.turn = head.turn;
    startDeadline(open.context);
    for (const key of visibleKeys(open, () => state.unseen.entries().map(([unseen]) => unseen))) {
      const mark = state.unseen.get(key);
      if (mark) changes.push({ task: open.task.id, key, mark });
      state.unseen.delete(key);
    }
  }
  if (head.lapsed) {
    const earliest = Math.min(...openTasks(state, "model").map(({ task }) => task.turn ?? head.turn));
    const kept = head.lapsed.filter(({ turn }) => turn >= earliest);
    head.lapsed = kept.length > 0 ? kept : undefined;
  }
  head.shown = { ...state.notices, changes };
  head.news = undefined;
  head.answered = undefined;
}
