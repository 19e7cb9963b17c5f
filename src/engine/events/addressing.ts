// Which steps an answer is for. It is matched with what its turn showed, whatever has closed since.

import { StepwiseError } from "../../shared/errors.ts";
import type { Json } from "../../shared/values.ts";
import { isObject, quoted, structured } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import type { Lapse, Task } from "../data/run.ts";
import type { RunState } from "../state/run-state.ts";
import type { OpenTask } from "../state/step-context.ts";
import { openTasks } from "../state/step-context.ts";

export type ModelTask = OpenTask<"model">;

/** One open step and the part of an answer that is for it. */
export interface Part extends ModelTask {
  result?: Json;
  error?: string;
}

/** The steps that the model had been shown by `turn` and that are still open. No other can take an answer. */
export function answerableTasks(state: RunState, turn: number): ModelTask[] {
  return openTasks(state, "model").filter(({ task }) => task.turn !== undefined && task.turn <= turn);
}

/** The parts of an answer that says which steps it is for: by `step_id`, or as an object keyed by step id. */
export function addressedParts(tasks: ModelTask[], { step_id: stepId, result, error }: Answer): Part[] | undefined {
  const labelled = (label: unknown): ModelTask | undefined =>
    tasks.find(({ task }) => String(task.label) === String(label));
  if (stepId !== undefined) {
    const named = labelled(stepId);
    return named && [{ ...named, result, error }];
  }
  const byStep = tasks.some(({ context }) => context.overlaps) && error === undefined ? structured(result) : undefined;
  if (!isObject(byStep)) return undefined;
  const parts = Object.entries(byStep).flatMap(([label, value]) => {
    const named = labelled(label);
    return named ? [{ ...named, result: value }] : [];
  });
  return parts.length > 0 && parts.length === Object.keys(byStep).length ? parts : undefined;
}

/** Whether a result is keyed by the last open step of a block and by others that were open with it. */
function namesClosedSteps(open: ModelTask, result: Json | undefined): boolean {
  const byStep = open.context.overlaps ? structured(result) : undefined;
  const isLabel = (key: string): boolean =>
    open.context.stack.some(({ outline }) => outline.find(key.split(/[#/]/)[0]));
  return isObject(byStep) && Object.hasOwn(byStep, open.task.label) && Object.keys(byStep).every(isLabel);
}

/** The steps that a turn showed, and that closed without an answer: at a deadline, or because another step ended. */
function lapsedSince({ head }: RunState, turn: number): Lapse[] {
  return head.lapsed?.filter((lapse) => turn <= lapse.turn) ?? [];
}

/** Remembers those of `before`, the steps that could be answered, that no longer can. */
export function recordLapses(state: RunState, before: Task[], isByTime: boolean): void {
  const { head } = state;
  const stillOpen = new Set(openTasks(state, "model").map(({ task }) => task.id));
  const lapses = before
    .filter(({ id }) => !stillOpen.has(id))
    .map(({ label }): Lapse => ({ label, turn: head.turn, is_by_time: isByTime }));
  if (lapses.length > 0) head.lapsed = [...(head.lapsed ?? []), ...lapses];
}

export const TOO_LATE = "Your result came after the time limit and was not stored.";

function noteLapse(state: RunState, { label, is_by_time: isByTime }: Lapse): void {
  state.note(isByTime ? TOO_LATE : `Step ${label} was no longer open, so your result for it was not stored.`);
}

/** For an answer that found no step open at all. */
export function noteUnusedAnswer(state: RunState, turn: number, { result }: Answer): void {
  const [lapse] = lapsedSince(state, turn);
  if (lapse && result !== undefined) noteLapse(state, lapse);
}

/** The parts that are left of an answer that names a step which has lapsed. Gives nothing for any other answer. */
function partsBesideLapses(state: RunState, tasks: ModelTask[], answer: Answer, lapses: Lapse[]): Part[] | undefined {
  const lapseOf = (label: unknown): Lapse | undefined => lapses.find((lapse) => String(lapse.label) === String(label));
  const byStep = answer.step_id === undefined ? structured(answer.result) : { [answer.step_id]: null };
  const entries = Object.entries(isObject(byStep) ? byStep : {});
  const late = entries.flatMap(([label]) => lapseOf(label) ?? []);
  const inTime = entries.filter(([label]) => !lapseOf(label));
  if (late.length === 0) return undefined;
  const parts = inTime.length > 0 ? addressedParts(tasks, { result: Object.fromEntries(inTime) }) : [];
  if (parts) for (const lapse of late) noteLapse(state, lapse);
  return parts;
}

/** The answer for a first step that has closed must not go to the one that is first now. */
function partsForFirst(state: RunState, tasks: ModelTask[], { result, error }: Answer, turn: number): Part[] {
  const first = tasks.find(({ context, task }) => !context.overlaps || (task.first_since ?? Infinity) <= turn);
  if (first) return [{ ...first, result, error }];
  const [lapse] = lapsedSince(state, turn);
  if (!lapse)
    throw new StepwiseError(
      `The first step of turn ${turn} is no longer open, so this answer was not stored.`,
      "conflict",
    );
  noteLapse(state, lapse);
  return [];
}

export function partsOf(state: RunState, answer: Answer, turn: number): Part[] {
  const tasks = answerableTasks(state, turn);
  const [only] = tasks;
  if (!only) return [];
  const lapses = lapsedSince(state, turn);
  const addressed =
    addressedParts(tasks, answer) ?? (lapses.length > 0 ? partsBesideLapses(state, tasks, answer, lapses) : undefined);
  if (addressed) return addressed;
  if (answer.for_first_step) return partsForFirst(state, tasks, answer, turn);

  const labels = tasks.map(({ task }) => task.label).join(", ");
  if (answer.step_id !== undefined && String(answer.step_id) !== "0") {
    throw new StepwiseError(`step_id: step ${quoted(answer.step_id)} is not open. Open now: ${labels}.`);
  }
  const isUnambiguous = tasks.length === 1 && lapses.length === 0 && !namesClosedSteps(only, answer.result);
  if (isUnambiguous) return [{ ...only, result: answer.result, error: answer.error }];
  if (answer.stop && !answer.result && answer.error === undefined) return [];
  const closed = lapses.length > 0 ? `Step ${lapses.map(({ label }) => label).join(", ")} has closed meanwhile. ` : "";
  const open = tasks.length > 1 ? "Several steps are open" : "Only one step is still open";
  throw new StepwiseError(
    `${closed}${open} (${labels}). Add step_id, or send step_result as an object whose keys are among those ids.`,
  );
}
