import { isDeepStrictEqual } from "node:util";
import { matchesPattern } from "../language/patterns.ts";
import { type Problem, problemsError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { compareNumbers } from "../shared/numbers.ts";
import { nearest } from "../shared/suggest.ts";
import { asType, type Json, type JsonObject, ownField, quoted, toText } from "../shared/values.ts";
import type { Input, Workflow } from "./schema.ts";
import { namesSavedBy } from "./usage.ts";

const MOST_SLIPS_SOUGHT = 100;
const TYPE_NAMES = {
  string: "text",
  number: "a number",
  boolean: "true or false",
  array: "an array",
  object: "an object",
};

export function isRequired(input: Input): boolean {
  return input.required !== false && input.default === undefined;
}

function rangeFault({ type, min, max }: Input, value: Json): string | undefined {
  const hasLength = type !== "number" && (typeof value === "string" || Array.isArray(value));
  const amount = hasLength ? value.length : value;
  const unit = hasLength ? (Array.isArray(value) ? " items" : " characters") : "";
  if (compareNumbers(amount, min) === -1) return `Give at least ${min}${unit}, not ${amount}.`;
  return compareNumbers(amount, max) === 1 ? `Give at most ${max}${unit}, not ${amount}.` : undefined;
}

/** A value with its input's type, or what is wrong with it. */
export function readInput(input: Input, given: Json): { value: Json; fault?: string } {
  const value = input.type ? asType(given, input.type) : given;
  if (value === undefined) {
    const form = input.type === "array" ? ' Write it as JSON, such as ["a", "b"].' : "";
    return { value: given, fault: `Give ${TYPE_NAMES[input.type ?? "string"]}, not ${quoted(given)}.${form}` };
  }
  // YAML reads the 3.9 in a list of versions as a number.
  const options = input.enum?.map((option) =>
    input.type === "string" ? (asType(option, "string") ?? option) : option,
  );
  const isListed = (item: Json): boolean => options?.some((option) => isDeepStrictEqual(option, item)) ?? true;
  if (!isListed(value) && !(Array.isArray(value) && value.every(isListed))) {
    return { value, fault: `${quoted(value)} is not allowed. Use one of: ${input.enum?.map(toText).join(", ")}.` };
  }
  if (input.pattern !== undefined && !matchesPattern(toText(value), input.pattern)) {
    return { value, fault: `${quoted(value)} does not match the pattern ${input.pattern}.` };
  }
  return { value, fault: rangeFault(input, value) };
}

function isFiller(input: Input, value: Json): boolean {
  if (value !== "") return value === null;
  const takesText = (input.type ?? "string") === "string";
  return !takesText || (!isRequired(input) && readInput(input, value).fault !== undefined);
}

/** Such an input would stand for the result of a step that is skipped, or has yet to run. */
function inputsInPlaceOfResults({ inputs: declared = {}, steps }: Workflow, given: JsonObject): string[] {
  const results = new Set(steps.flatMap(namesSavedBy));
  return Object.keys(given).filter(
    (name) => results.has(name) && !Object.hasOwn(declared, name) && given[name] !== null,
  );
}

/** A run's inputs with types and defaults applied. Inputs that the workflow does not declare are kept. */
export function resolveInputs(workflow: Workflow, given: JsonObject): JsonObject {
  checkSize("inputs", given, LIMITS.valueBytes, "Pass a path or a reference instead of the content.");
  const declared = workflow.inputs ?? {};
  const extra = Object.entries(given).filter(([name, value]) => !Object.hasOwn(declared, name) && value !== null);
  const resolved: [string, Json][] = [];
  const problems: Problem[] = [];
  if (Object.hasOwn(given, "__proto__")) {
    problems.push({ path: "inputs.__proto__", message: 'The name "__proto__" is reserved. Choose another.' });
  }
  for (const name of workflow.enforce === true ? inputsInPlaceOfResults(workflow, given) : []) {
    const message =
      "This is no input, but the result of a step. Under enforce only that step can set it, so leave it out.";
    problems.push({ path: `inputs.${name}`, message });
  }
  for (const [name, input] of Object.entries(declared)) {
    const path = `inputs.${name}`;
    const value = ownField(given, name) ?? null;
    if (!isFiller(input, value)) {
      const read = readInput(input, value);
      if (read.fault) problems.push({ path, message: read.fault });
      resolved.push([name, read.value]);
    } else if (input.default !== undefined) {
      resolved.push([name, (input.type && asType(input.default, input.type)) ?? input.default]);
    } else if (isRequired(input)) {
      const slip = nearest(
        name,
        extra.map(([extraName]) => extraName),
      );
      const wanted = `${input.type ? TYPE_NAMES[input.type] : "a value"}${input.description ? ` (${input.description})` : ""}`;
      problems.push({ path, message: `Missing. Give ${wanted}.${slip ? ` You sent "${slip}".` : ""}` });
    }
  }
  if (problems.length > 0) throw problemsError(`The inputs do not fit "${workflow.name}":`, problems);
  return Object.fromEntries([...resolved, ...extra]);
}

/** An undeclared input is kept, so a slip in an optional input's name would otherwise pass in silence. */
export function likelySlips({ inputs: declared = {} }: Workflow, inputs: JsonObject, defaulted: string[]): string[] {
  const extra = Object.keys(inputs).filter((name) => !Object.hasOwn(declared, name));
  const notGiven = Object.keys(declared).filter((name) => defaulted.includes(name) || !Object.hasOwn(inputs, name));
  return notGiven.slice(0, MOST_SLIPS_SOUGHT).flatMap((name) => {
    const slip = nearest(name, extra.slice(0, MOST_SLIPS_SOUGHT));
    return slip
      ? [`The workflow has no input "${slip}". If you meant "${name}", cancel this run and start again.`]
      : [];
  });
}
