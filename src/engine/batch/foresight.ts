// Which steps can be shown together with the open one. The engine itself finds out, on a copy of the run in which each
// result is a stand-in. The batch ends where anything depends on one of those.

import { toolRuleLines, toolRulesOf } from "../../actions/tool-rules.ts";
import { renderText } from "../../language/templates.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { byteSize } from "../../shared/limits.ts";
import { toText } from "../../shared/values.ts";
import { templatesOf } from "../../workflow/usage.ts";
import { inputNamesOf } from "../../workflow/visibility.ts";
import type { Foreseen, Variable } from "../data/run.ts";
import type { ModelTask } from "../events/addressing.ts";
import { complete } from "../flow/movement.ts";
import { settle } from "../settle.ts";
import type { RunState } from "../state/run-state.ts";
import { nameInKey, openTasks } from "../state/step-context.ts";
import { variableOf } from "../state/variables.ts";
import { takeChanges } from "../state/visible.ts";

const MOST_STEPS = 50;
/** Of the later steps' words and new values, so that a batch fits the reply of any client. */
const MOST_BYTES = 8000;
const MOST_VISITS_BETWEEN = 100;
const STAND_IN = "\u{F0000}a result to come\u{F0000}";

/** Whether a variable is, or holds, a result of the batch itself. */
export function isToCome({ writes }: RunState, variable: Variable): boolean {
  return writes.some(([, , row]) => row === variable) && toText(variable.value).includes(STAND_IN);
}

/** Takes the server's steps after one of a batch, and gives the step that is then open, if that is all that is. */
export function stepAfter(state: RunState): ModelTask | undefined {
  state.pausesAtVisit = state.visits.length + MOST_VISITS_BETWEEN;
  settle(state);
  state.pausesAtVisit = undefined;
  const [only, another] = openTasks(state);
  return only?.task.kind === "model" && only.task.ask === "work" && !another ? (only as ModelTask) : undefined;
}

/** A person, a deadline and the client's hooks each need to know when this very step is under way. */
function standsAlone({ context, task }: ModelTask): boolean {
  const { step, action, overlaps } = context;
  const hasToolRules = toolRuleLines(toolRulesOf(step)).length > 0;
  return task.ask !== "work" || overlaps || Boolean(action.question ?? step.timeout_ms) || hasToolRules;
}

/** The server looks into this step's result before anything else may happen. */
function endsBatch({ context: { step, action } }: ModelTask): boolean {
  return (step.output ?? step.save_fields ?? action.failureIn) !== undefined;
}

/** Whether the server's steps in between have done something that the model must hear of, or that took a result apart. */
function isEventful({ context: { state, outline } }: ModelTask): boolean {
  const { notes, introduce } = state.notices;
  const hasTakenApart = state.visits.some(({ step_id: id }) => outline.find(id)?.save_fields !== undefined);
  return notes.length + introduce.length > 0 || hasTakenApart;
}

/** The size of a step's words. Filling them in shows what they read. */
function wordsIn({ context: { step, lookup } }: ModelTask): number {
  try {
    return templatesOf(step).reduce((sum, { text }) => sum + byteSize(renderText(text, lookup)), 0);
  } catch (error) {
    if (error instanceof StepwiseError) return Infinity;
    throw error;
  }
}

/** Puts the step's new values where a reply looks for them, and gives their size. A result is named only where it is used. */
function showValues(open: ModelTask): number {
  const { state, step } = open.context;
  const sizes: number[] = [];
  state.head.shown.changes = takeChanges(open, (key) => {
    const variable = state.variables.get(key);
    if (!variable || isToCome(state, variable)) return inputNamesOf(step).includes(nameInKey(key));
    if (!variable.author) sizes.push(variable.bytes);
    return true;
  });
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** Each later step of the batch, as it will be when it opens. It holds only until the next one is asked for. */
export function* stepsAhead(first: ModelTask): Generator<ModelTask> {
  if (standsAlone(first) || endsBatch(first)) return;
  const trial = first.context.state.fork();
  let needsResult = false;
  trial.onLookup = (variable) => {
    needsResult ||= isToCome(trial, variable);
  };
  const labels = new Set([String(first.task.label)]);
  let bytes = 0;
  for (let [last] = openTasks(trial, "model"); last && !endsBatch(last) && labels.size < MOST_STEPS; ) {
    complete(last.context, variableOf(STAND_IN, { step: last.task.label, turn: trial.head.turn }));
    const next = stepAfter(trial);
    if (!next || next.context.home.frame.id !== first.context.home.frame.id) return;
    const label = String(next.task.label);
    bytes += wordsIn(next) + showValues(next);
    if (labels.has(label) || needsResult || bytes > MOST_BYTES || standsAlone(next) || isEventful(next)) return;
    labels.add(label);
    yield next;
    // Whoever showed the step may have looked at more than it needs.
    needsResult = false;
    last = next;
  }
}

export function placeOf({ context: { step, action, pass }, task }: ModelTask): Foreseen {
  const place = { label: task.label, step_id: step.id, action: step.action, pass: pass?.index };
  return action.hasIncidentalResult ? { ...place, rides_along: true } : place;
}

export function foresee(first: ModelTask): Foreseen[] | undefined {
  const ahead = Array.from(stepsAhead(first), (open) => {
    const shown = open.context.state.head.shown.changes.map(({ key }) => key);
    return { ...placeOf(open), ...(shown.length > 0 && { shown }) };
  });
  return ahead.length > 0 ? ahead : undefined;
}
