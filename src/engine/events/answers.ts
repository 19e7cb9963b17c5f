import { createHash } from "node:crypto";
import { briefSchema } from "../../language/output-schema.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { asBoolean, isObject, type Json, jsonIn, quoted, structured } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import { optionsOf, readChoice, takeOption } from "../flow/branching.ts";
import { fail } from "../flow/failure.ts";
import { acceptResult, resultFault } from "../flow/results.ts";
import type { RunState } from "../state/run-state.ts";
import { type OpenTask, openTasks } from "../state/step-context.ts";
import { closeTask, progressOf } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";

const MOST_REFUSALS = 3;

type ModelTask = OpenTask<"model">;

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

/** The step that was first in a turn. If it has closed since, its answer must not go to the one that is first now. */
function firstInTurn(tasks: ModelTask[], turn: number): ModelTask {
  const first = tasks.find(({ context, task }) => !context.overlaps || (task.first_since ?? Infinity) <= turn);
  if (first) return first;
  const open = tasks.map(({ task }) => task.label).join(", ");
  throw new StepwiseError(
    `The first step of turn ${turn} is no longer open, so this answer was not stored. Open now: ${open}.`,
    "conflict",
  );
}

export function partsOf(tasks: ModelTask[], answer: Answer, turn: number): Part[] {
  const addressed = addressedParts(tasks, answer);
  if (addressed) return addressed;
  if (answer.for_first_step) return [{ ...firstInTurn(tasks, turn), result: answer.result, error: answer.error }];
  const [only] = tasks;
  const labels = tasks.map(({ task }) => task.label).join(", ");
  if (answer.step_id !== undefined && String(answer.step_id) !== "0") {
    throw new StepwiseError(`step_id: step ${quoted(answer.step_id)} is not open. Open now: ${labels}.`);
  }
  if (only && tasks.length === 1 && !namesClosedSteps(only, answer.result))
    return [{ ...only, result: answer.result, error: answer.error }];
  if (answer.stop && !answer.result && answer.error === undefined) return [];
  throw new StepwiseError(
    `${tasks.length > 1 ? "Several steps are open" : "Only one step is still open"} (${labels}). Add step_id, or send step_result as an object whose keys are among those ids.`,
  );
}

function readTruth(result: Json): boolean | undefined {
  const decoded = (typeof result === "string" ? jsonIn(result) : undefined) ?? result;
  const values = isObject(decoded) ? Object.values(decoded).filter((value) => typeof value === "boolean") : [decoded];
  const [value] = values;
  const opening =
    typeof value === "string" ? /^[\s*`"]*(true|false|yes|no)[*`"]*\s*([.,:;!(—–\n]|- |$)/i.exec(value)?.[1] : value;
  return values.length === 1 ? asBoolean(opening) : undefined;
}

function takeWork({ context }: ModelTask, given: Json | undefined): void {
  const { step, state, action } = context;
  const isNeeded =
    !action.hasIncidentalResult && (step.save_result_as ?? step.save_fields ?? step.output) !== undefined;
  if (given === undefined && isNeeded) {
    const wanted = step.output ? `JSON that fits ${briefSchema(step.output)}` : 'the result ("" if there is none)';
    throw new StepwiseError(
      `step_result is missing, and step ${step.id} saves it. Send ${wanted}, or error if the step failed.`,
    );
  }
  const answer = given === undefined ? "" : given;
  const typed = action.readAnswer?.(step, answer ?? "") ?? { value: answer };
  if ("expected" in typed) {
    throw new StepwiseError(
      `step_result: step ${step.id} needs ${typed.expected}, not ${quoted(given)}.${action.question ? " Ask the user again if need be." : ""}`,
    );
  }
  acceptResult(context, variableOf(typed.value, { step: step.id, turn: state.head.turn }));
}

/** Applies one part. An answer of the wrong kind throws, and the run stays as it was. */
export function applyPart(part: Part): void {
  const { context, task, result = null, error } = part;
  if (error !== undefined && context.frame.block) {
    throw new StepwiseError(`Step ${task.label} asks a question and cannot fail. Answer it, or end the run.`);
  }
  if (error !== undefined) {
    fail(context, { message: error, result: context.action.failureIn ? structured(part.result) : undefined });
  } else if (task.ask === "work") {
    takeWork(part, part.result);
  } else if (task.ask === "choice") {
    const options = optionsOf(context);
    const chosen = readChoice(options, result);
    const targets = [...new Set(options.map(({ target }) => target))].join(", ");
    if (!chosen)
      throw new StepwiseError(`step_result: ${quoted(result)} does not name one step. Answer with one of: ${targets}.`);
    takeOption(context, chosen);
  } else {
    const list = structured(result);
    const verdict = task.ask === "truth" ? readTruth(result) : Array.isArray(list) ? list : undefined;
    const wanted = task.ask === "truth" ? "true or false" : "a JSON array";
    if (verdict === undefined) throw new StepwiseError(`step_result: answer with ${wanted}, not ${quoted(result)}.`);
    progressOf(context).verdict = verdict;
    closeTask(context);
  }
}

/**
 * Holds results against their `output` schemas. It gives the refusal where one does not fit and its step stays open.
 * A part that has used up its tries is turned into the step's failure.
 */
export function screenParts(parts: Part[], countRepeats: boolean): string | undefined {
  const refusals: string[] = [];
  for (const part of parts) {
    const { context, task, result, error } = part;
    const fault = task.ask === "work" && error === undefined && result !== undefined && resultFault(context, result);
    if (!fault) continue;
    const digest = createHash("sha256").update(JSON.stringify(result)).digest("base64url");
    // A call may be resent once for free. More than that is a model that is stuck.
    const isResent = !countRepeats && task.refused === digest;
    if (!isResent) task.refusals = (task.refusals ?? 0) + 1;
    task.refused = isResent ? undefined : digest;
    const left = MOST_REFUSALS - (task.refusals ?? 0);
    if (left > 0)
      refusals.push(`${fault}\nStep ${task.label} stays open, with ${left} ${left > 1 ? "tries" : "try"} left.`);
    else part.error = `Refused ${MOST_REFUSALS} times. ${fault}`;
  }
  if (refusals.length > 0 && parts.length > 1) refusals.push("None of these results was stored: send them all again.");
  return refusals.length > 0 ? refusals.join("\n") : undefined;
}

/** Stores what the user typed into the client's own form. */
export function takeInput({ context }: ModelTask, value: Json): void {
  const { step, action, state } = context;
  const refuse = (fault: string): StepwiseError =>
    new StepwiseError(`The user's answer ${quoted(value)} was not stored: ${fault}`);
  const typed = action.readAnswer?.(step, value) ?? { value };
  if ("expected" in typed) throw refuse(`it is not ${typed.expected}`);
  const fault = resultFault(context, typed.value);
  if (fault) throw refuse(fault);
  state.note(`The user answered step ${step.id} directly.`);
  acceptResult(context, variableOf(typed.value));
}
