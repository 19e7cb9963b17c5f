// What a step gets where the mock file has nothing for it.

import { definitionOf, type Step } from "../actions/registry.ts";
import { optionsOf } from "../engine/flow/branching.ts";
import { resultFault } from "../engine/flow/results.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import { stepName } from "../render/journal-view.ts";
import { StepwiseError } from "../shared/errors.ts";
import { isObject, type Json } from "../shared/values.ts";
import { isGuard } from "./mock-answers.ts";

/** The plainest value of a schema's type. It may still break one of the schema's other rules. */
function plainestValue(schema: Json | undefined): Json {
  if (!isObject(schema)) return "mock";
  const { properties, required, items, minItems, minimum } = schema;
  const named = [schema.const, schema.default, Array.isArray(schema.enum) ? schema.enum[0] : undefined];
  const [given] = named.filter((value) => value !== undefined);
  if (given !== undefined) return given;
  const [type] = [schema.type ?? (properties || required ? "object" : "string")].flat();
  if (type === "object") {
    const fields = isObject(properties) ? properties : {};
    const names = Array.isArray(required) ? required.map(String) : [];
    return Object.fromEntries(names.map((name) => [name, plainestValue(fields[name])]));
  }
  if (type === "array") return minItems ? [plainestValue(items)] : [];
  if (type === "number" || type === "integer") return minimum ?? 0;
  if (type === "boolean") return true;
  return type === "null" ? null : "mock";
}

function plainResult(step: Step): Json {
  if (step.output) return plainestValue(step.output);
  return definitionOf(step).mockResult?.(step) ?? `mock result of step ${step.id}`;
}

/** A default result. A question that decides the path has none, since a guess would test the wrong path. */
export function defaultResult(open: OpenTask<"model">): Json {
  const { context, task } = open;
  const name = stepName(context.state.origin, context.frame.workflow, context.step.id);
  const key = `"${name}${isGuard(open) ? "?" : ""}"`;
  if (task.ask === "work") {
    const result = plainResult(context.step);
    if (resultFault(context, result) === undefined) return result;
    throw new StepwiseError(`Step ${name} needs a result that fits its output schema. Add ${key} to the mock file.`);
  }
  const options = task.ask === "choice" ? optionsOf(context) : [];
  const question = task.question ?? options.flatMap(({ arm }) => (arm ? [arm.if] : [])).join("; ");
  const choices = `one of ${[...new Set(options.map(({ target }) => JSON.stringify(target)))].join(", ")}`;
  const wanted = { truth: "true or false", list: "a list", choice: choices }[task.ask];
  throw new StepwiseError(
    `The results so far do not settle step ${name} (${question}). Add ${key} to the mock file with ${wanted}, or mock the result that it reads.`,
  );
}
