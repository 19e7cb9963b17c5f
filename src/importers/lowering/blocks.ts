// The pieces that an importer builds its steps from.

import type { Step } from "../../actions/registry.ts";
import type { JsonObject } from "../../shared/values.ts";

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
