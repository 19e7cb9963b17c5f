import { isDeepStrictEqual } from "node:util";
import { StepwiseError } from "../../shared/errors.ts";
import { byteSize, LIMITS, MEGABYTE } from "../../shared/limits.ts";
import type { Extras, Json } from "../../shared/values.ts";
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

export function withExtras(variable: Variable, extras: Extras | undefined): Variable {
  return extras ? { ...variable, extras, bytes: variable.bytes + byteSize(extras) } : variable;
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
  else if (!state.unseen.get(key) && !isDeepStrictEqual([old.value, old.extras], [variable.value, variable.extras]))
    state.unseen.set(key, "~");
  return key;
}

/** Sets a variable where this frame's steps will find it. */
export function assign({ state, frame }: StepContext, name: string, variable: Variable): string {
  const inner = frame.scopes.slice(0, frame.scopes.indexOf(frame.writes_to));
  const shadowing = inner.find((scope) => state.variables.get(variableKey(scope, name)));
  return define(state, shadowing ?? frame.writes_to, name, variable);
}

export function unnamedResultKey(frameId: number): string {
  return `#last:${frameId}`;
}

export function lastResult({ state, frame }: StepContext): Variable | undefined {
  return frame.last === undefined ? undefined : state.variables.get(frame.last);
}
