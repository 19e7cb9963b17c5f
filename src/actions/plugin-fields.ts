import { isLongNumber } from "../shared/numbers.ts";
// Holds a step's fields to the zod shape of a plugin's action: when it is saved, and again once it is filled in.

import type * as z from "zod";
import { type Problem, problemsError } from "../shared/errors.ts";
import { type Json, type JsonObject, jsonIn, ownField, toText } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";
import type { PluginAction } from "./plugin.ts";
import { pluginFields } from "./registry.ts";

const REPORTING = { reportInput: true };

function shapeOf({ fields = {} }: PluginAction): [string, z.ZodType][] {
  return Object.entries(fields) as [string, z.ZodType][];
}

/** Most results are text, and a lone placeholder keeps its type, so a value may need reading as another. */
function readingsOf(value: Json | undefined): unknown[] {
  if (isLongNumber(value) && /^-?\d+$/.test(value)) return [value, BigInt(value)];
  if (typeof value === "string") return [value, ...[jsonIn(value)].filter((decoded) => decoded !== undefined)];
  return value === undefined || value === null ? [value] : [value, toText(value)];
}

/** What is wrong with a step as it is written. What a template will give is not known yet. */
export function pluginFieldProblems(action: PluginAction, step: JsonObject): Problem[] {
  return shapeOf(action).flatMap(([name, schema]) => {
    const value = ownField(step, name);
    if (value !== undefined && /\{\{|\{%/.test(toText(value))) return [];
    try {
      return zodProblems(schema.safeParse(value, REPORTING).error?.issues ?? [], [name]);
    } catch {
      // A check that is asynchronous, or that throws, has its say when the step runs.
      return [];
    }
  });
}

/** What `run` is given. Fields that do not fit throw. */
export async function readPluginFields(action: PluginAction, given: JsonObject): Promise<object> {
  if (!action.fields) return pluginFields(given);
  const problems: Problem[] = [];
  const values: [string, unknown][] = [];
  for (const [name, schema] of shapeOf(action)) {
    const [value, other] = readingsOf(ownField(given, name));
    const first = await schema.safeParseAsync(value, REPORTING);
    const parsed = first.success || other === undefined ? first : await schema.safeParseAsync(other);
    if (!parsed.success) problems.push(...zodProblems(first.error?.issues ?? [], [name]));
    else if (parsed.data !== undefined) values.push([name, parsed.data]);
  }
  if (problems.length > 0) throw problemsError(`The fields do not fit the action "${action.name}":`, problems);
  return Object.fromEntries(values);
}
