// How a step's result becomes variables.

import { isDeepStrictEqual } from "node:util";
import { selectPath } from "../../language/json-path.ts";
import { readingsOf } from "../../language/paths.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { checkSize, isNestedDeeperThan, LIMITS } from "../../shared/limits.ts";
import type { Json } from "../../shared/values.ts";
import { isObject, structured } from "../../shared/values.ts";
import type { Variable } from "../data/run.ts";
import { printedKey, type StepContext } from "./step-context.ts";
import { assign, dropRow, putRow, unnamedResultKey, variableOf } from "./variables.ts";

/** A path that cannot be used is the workflow's fault, and no other answer would mend it. */
function selected({ state, step }: StepContext, name: string, path: string, result: Variable): Json | undefined {
  try {
    if (/^\$?$/.test(path)) return result.value;
    const found = readingsOf(result.value, result.extras).map((reading) => selectPath(reading, path));
    const values = found.filter((value) => value !== undefined);
    return values[
      Math.max(
        0,
        values.findIndex((value) => !isDeepStrictEqual(value, [])),
      )
    ];
  } catch (error) {
    if (!(error instanceof StepwiseError)) throw error;
    state.warn(`Step ${step.id} did not save ${name}. ${error.message}`);
    return undefined;
  }
}

function fieldsToSave(context: StepContext, result: Variable): [string, Json | undefined][] {
  const { save_fields: fields = {} } = context.step;
  if (fields !== true)
    return Object.entries(fields).map(([name, path]) => [name, selected(context, name, path, result)]);
  const object = [structured(result.value), result.extras?.structure].find(isObject);
  return object ? Object.entries(object).filter(([name]) => name !== "__proto__") : [];
}

/** What this step's last result had, and this one lacks, must not pass for new. */
function unsetField(context: StepContext, name: string): void {
  const { state, step } = context;
  const key = context.keyOf(name);
  if (key === undefined || state.variables.get(key)?.field_of !== step.id) return;
  dropRow(state, key);
  state.note(`${name} is no longer set, since this result of step ${step.id} has none.`);
}

function saveFields(context: StepContext, result: Variable, isFailure: boolean): void {
  const { state, frame, step } = context;
  if (step.save_fields === undefined) return;
  // After a failure, an empty list would read as "there were none".
  const isThere = (value: Json | undefined): boolean =>
    value !== undefined && !(isFailure && isDeepStrictEqual(value, []));
  const found = fieldsToSave(context, result).filter(([, value]) => isThere(value)) as [string, Json][];
  const names = found.map(([name]) => name);
  const memoKey = `fields:${frame.workflow}:${step.id}`;
  const earlier = (state.memo.get(memoKey) as string[] | undefined) ?? [];
  for (const name of earlier.filter((other) => !names.includes(other))) unsetField(context, name);
  for (const [name, value] of found) assign(context, name, { ...variableOf(value, result.author), field_of: step.id });
  if (names.some((name) => !earlier.includes(name))) state.memo.set(memoKey, [...new Set([...earlier, ...names])]);
}

/** Whether a step beside this one can save under the same name before this frame's result has been collected. */
function sharesVariables(context: StepContext): boolean {
  const withinWorkflow = context.stack.slice(0, -context.home.stack.length);
  return withinWorkflow.some(({ frame }) => frame.role === "branch");
}

function notePrintedLines({ state, action }: StepContext, result: Json): void {
  for (const key of action.printedIn?.(structured(result)).map(printedKey) ?? []) {
    if (key && !state.memo.get(key)) state.memo.set(key, true);
  }
}

/** Stores a step's result under its names, and as its frame's latest. */
export function saveResult(context: StepContext, result: Variable, isFailure = false): void {
  const { state, frame, step } = context;
  if (isNestedDeeperThan(result.value, LIMITS.jsonDepth) || result.bytes > LIMITS.runBytes) {
    checkSize("A step's result", result.value, LIMITS.runBytes, "Make it smaller.");
  }
  const key = step.save_result_as === undefined ? undefined : assign(context, step.save_result_as, result);
  // What clean-up gives is not the workflow's result.
  if (!frame.closing) {
    const needsOwnRow = key === undefined || sharesVariables(context);
    frame.last = needsOwnRow ? unnamedResultKey(frame.id) : key;
    if (needsOwnRow) putRow(state, frame.last, result);
  }
  saveFields(context, result, isFailure);
  notePrintedLines(context, result.value);
}
