import { isDeepStrictEqual } from "node:util";
import type { Step } from "../../actions/registry.ts";
import { selectPath } from "../../language/json-path.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { byteSize, checkSize, isNestedDeeperThan, LIMITS, MEGABYTE } from "../../shared/limits.ts";
import { isObject, type Json, structured } from "../../shared/values.ts";
import type { Variable } from "../data/run.ts";
import type { RunState } from "./run-state.ts";
import { type StepContext, variableKey } from "./step-context.ts";

/** The scope of the workflow that was started. It lasts as long as the run. */
export const ROOT_SCOPE = 0;

/** Room past the limit for the server's own small values, so that a full run can still record its failure. */
const RESERVE_BYTES = MEGABYTE;
const SMALL_BYTES = 4096;

export function variableOf(value: Json, author?: Variable["author"]): Variable {
  return { value, bytes: byteSize(value), ...(author && { author }) };
}

/** Stores a row, within the run's limit. */
export function putRow(state: RunState, key: string, variable: Variable): void {
  const bytes = state.head.bytes + variable.bytes - (state.variables.get(key)?.bytes ?? 0);
  if (bytes > LIMITS.runBytes + (variable.bytes < SMALL_BYTES ? RESERVE_BYTES : 0)) {
    const limit = LIMITS.runBytes / MEGABYTE;
    throw new StepwiseError(
      `This value would take the run's variables past ${limit} MB. Use a shorter one, or a path to a file.`,
    );
  }
  state.head.bytes = bytes;
  state.variables.set(key, variable);
}

export function dropRow(state: RunState, key: string): void {
  state.head.bytes -= state.variables.get(key)?.bytes ?? 0;
  state.variables.delete(key);
  state.unseen.delete(key);
}

/** The names in an inner scope. They are listed so that dropping the scope need not search the run. */
export function namesIn(state: RunState, scope: number): string[] {
  return (state.memo.get(`names:${scope}`) as string[] | undefined) ?? [];
}

export function dropScope(state: RunState, scope: number): void {
  for (const name of namesIn(state, scope)) dropRow(state, variableKey(scope, name));
  state.memo.delete(`names:${scope}`);
}

export function define(state: RunState, scope: number, name: string, variable: Variable): string {
  const key = variableKey(scope, name);
  const old = state.variables.get(key);
  putRow(state, key, variable);
  if (!old && scope !== ROOT_SCOPE) state.memo.set(`names:${scope}`, [...new Set([...namesIn(state, scope), name])]);
  if (!old) state.unseen.set(key, "+");
  else if (!state.unseen.get(key) && !isDeepStrictEqual(old.value, variable.value)) state.unseen.set(key, "~");
  return key;
}

/** Sets a variable where this frame's steps will find it. */
export function assign({ state, frame }: StepContext, name: string, variable: Variable): string {
  const inner = frame.scopes.slice(0, frame.scopes.indexOf(frame.writes_to));
  const shadowing = inner.find((scope) => state.variables.get(variableKey(scope, name)));
  return define(state, shadowing ?? frame.writes_to, name, variable);
}

function fieldsToSave({ save_fields: fields }: Step, result: Json): [string, Json | undefined][] {
  if (fields !== true) return Object.entries(fields ?? {}).map(([name, path]) => [name, selectPath(result, path)]);
  const object = structured(result);
  return isObject(object) ? Object.entries(object).filter(([name]) => name !== "__proto__") : [];
}

export function unnamedResultKey(frameId: number): string {
  return `#last:${frameId}`;
}

/** What this step's last result had, and this one lacks, must not pass for new. */
function unsetField(context: StepContext, name: string): void {
  const { state, step } = context;
  const key = context.keyOf(name);
  if (key === undefined || state.variables.get(key)?.field_of !== step.id) return;
  dropRow(state, key);
  state.note(`${name} is no longer set, since this result of step ${step.id} has none.`);
}

function saveFields(context: StepContext, result: Variable): void {
  const { state, frame, step } = context;
  if (step.save_fields === undefined) return;
  const found = fieldsToSave(step, result.value).filter((field): field is [string, Json] => field[1] !== undefined);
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

/** Stores a step's result under its names, and as its frame's latest. */
export function saveResult(context: StepContext, result: Variable): void {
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
  saveFields(context, result);
}

export function lastResult({ state, frame }: StepContext): Variable | undefined {
  return frame.last === undefined ? undefined : state.variables.get(frame.last);
}
