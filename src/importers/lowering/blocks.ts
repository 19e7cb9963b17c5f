// The pieces that an importer builds its steps from.

import type { Step } from "../../actions/registry.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { IdPool } from "../id-pool.ts";
import type { VariablePool } from "../names.ts";

/** A step, and after it the steps that it owns if it is a loop or a parallel block. */
export type Block<Part = Step> = [Part, ...Part[]];

/** A step that has yet to be given its id. */
export type StepFields = Omit<Step, "id">;

/** A server step that sets several variables. As JSON, the values are never mistaken for expressions. */
export function assignments(values: JsonObject): StepFields {
  const paths = Object.keys(values).map((name) => [name, `$["${name}"]`]);
  return { action: "transform", value: values, save_fields: Object.fromEntries(paths) };
}

export function loopOf(id: string, fields: Partial<StepFields>, body: Block[]): Block {
  return [{ id, action: "loop", ...fields, steps: body.map(([step]) => step.id) }, ...body.flat()];
}

/** Several steps as one: a loop of one pass. */
export function group(id: string, blocks: Block[], fields: Partial<StepFields> = {}): Block {
  return loopOf(id, { max_iterations: 1, ...fields }, blocks);
}

export function parallelOf(id: string, branches: Block[], fields: Partial<StepFields> = {}): Block {
  return [{ id, action: "parallel", ...fields, parallel_steps: branches.map(([step]) => step.id) }, ...branches.flat()];
}

/** The variables that say how a group ended. The one for the other outcome is unset. */
export interface Flags {
  done: string;
  /** Holds the failure's message. Without it, a failure is not absorbed. */
  error?: string;
}

/** A group that records how it ended. Its own steps' results cannot say so, since a result may have an `error` field. */
export function flaggedGroup(id: string, blocks: Block[], { done, error }: Flags): Block {
  // A loop's result is a list, unless it failed.
  if (error === undefined) return group(id, blocks, { save_fields: { [done]: "length" } });
  return group(id, blocks, { save_fields: { [done]: "length", [error]: "error" }, error_handling: "continue" });
}

/** The names that one conversion has handed out. */
export interface Pools {
  ids: IdPool;
  variables: VariablePool;
}
