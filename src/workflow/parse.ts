import validVersion from "semver/functions/valid.js";
import * as z from "zod";
import { type Extensions, NO_EXTENSIONS } from "../actions/extensions.ts";
import { isPluginStep, pluginFields, type Step } from "../actions/registry.ts";
import { formatPath, type Problem } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { isLongNumber } from "../shared/numbers.ts";
import { isObject, type Json, type JsonObject, quoted, structured } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";
import { ACTIONS, checkedSchema, type Input, inputSchema, stepSchemaFor, type Workflow } from "./schema.ts";

/** Fields that the store keeps for itself. A fetched workflow or an exported file carries them. */
const STORE_FIELDS = ["id", "metadata", "is_deleted", "revision", "$schema"];
/** Fields in which `null` is a value, not filler. */
const NULLABLE_FIELDS = ["default", "value"];
const headSchema = checkedSchema.omit({ inputs: true });

/** Keeps the fields that are valid and reports the rest, so that later checks can still find their problems. */
function validFields(schema: z.ZodType, given: Json, path: PropertyKey[], problems: Problem[]): JsonObject {
  if (!isObject(given)) {
    problems.push({ path: formatPath(path), message: `Give an object, not ${quoted(given)}.` });
    return {};
  }
  const entries = Object.entries(given).filter(([key, value]) => value !== null || NULLABLE_FIELDS.includes(key));
  const issues = schema.safeParse(Object.fromEntries(entries), { reportInput: true }).error?.issues ?? [];
  problems.push(...zodProblems(issues, path));
  return Object.fromEntries(entries.filter(([key]) => !issues.some((issue) => issue.path[0] === key)));
}

/** A bound such as the largest 64-bit integer arrives as a long number, and the nearest plain one will do. */
function withPlainBounds(input: Json): Json {
  if (!isObject(input)) return input;
  const long = ["min", "max"].filter((bound) => isLongNumber(input[bound]));
  return { ...input, ...Object.fromEntries(long.map((bound) => [bound, Number(input[bound])])) };
}

function parseInputs(given: Json, problems: Problem[]): Record<string, Input> {
  if (!isObject(given)) {
    problems.push({ path: "inputs", message: 'Give an object, such as {"topic": {"type": "string"}}.' });
    return {};
  }
  if (Object.hasOwn(given, "__proto__")) {
    problems.push({ path: "inputs.__proto__", message: 'The name "__proto__" is reserved. Choose another.' });
  }
  return Object.fromEntries(
    Object.entries(given).map(([name, input]) => [
      name,
      validFields(inputSchema, withPlainBounds(input), ["inputs", name], problems),
    ]),
  );
}

function parseStep(given: Json, index: number, actions: string[], problems: Problem[]): Step {
  const path = ["steps", index];
  const action = isObject(given) ? (given.action ?? undefined) : undefined;
  if (isObject(given) && action !== undefined && !actions.includes(action as string)) {
    problems.push(
      ...zodProblems(z.enum(actions).safeParse(action, { reportInput: true }).error?.issues ?? [], [...path, "action"]),
    );
    return parseStep({ ...given, action: null }, index, actions, problems);
  }
  const step = { action } as Pick<Step, "action">;
  const fields = validFields(stepSchemaFor(step), given, path, problems);
  // Null is filler in the format's own fields, but a plugin may give it a meaning.
  return { id: index + 1, ...fields, ...(isPluginStep(step) && pluginFields(given as JsonObject)) } as Step;
}

function parseSteps(given: Json, mayBeEmpty: boolean, actions: string[], problems: Problem[]): Step[] {
  if (!Array.isArray(given) || (given.length === 0 && !mayBeEmpty)) {
    problems.push({
      path: "steps",
      message: 'Give a list of steps, such as [{"action": "prompt", "description": "…"}].',
    });
    return [];
  }
  if (given.length > LIMITS.steps) {
    const message = `There are ${given.length} steps, and the limit is ${LIMITS.steps}. Move some into a sub-workflow.`;
    problems.push({ path: "steps", message });
    return [];
  }
  return given.map((step, index) => parseStep(step, index, actions, problems));
}

/**
 * Checks the shape of a workflow and fills in its version and step ids. What is returned holds only valid fields.
 * The steps of a workflow that extends another may still be partial: `checkWorkflow` judges the merged whole.
 */
export function parseWorkflow(
  given: unknown,
  extensions: Extensions = NO_EXTENSIONS,
): { workflow: Workflow; errors: Problem[] } {
  checkSize("The workflow", given, LIMITS.workflowBytes, "Split it into sub-workflows.");
  const errors: Problem[] = [];
  if (!isObject(given)) {
    errors.push({ path: "workflow", message: `Give an object with name and steps, not ${quoted(given)}.` });
    return { workflow: { name: "", version: "1.0.0", steps: [] }, errors };
  }
  const { steps, inputs, ...rest } = given;
  const own = Object.entries(rest).filter(([key]) => !STORE_FIELDS.includes(key));
  const head = validFields(headSchema, Object.fromEntries(own), [], errors);
  const version = String(head.version || "1.0.0");
  if (validVersion(version) !== version.split("+")[0]) {
    errors.push({ path: "version", message: `${quoted(version)} is not a semantic version. Write one like "1.2.0".` });
  }
  const workflow = {
    ...head,
    name: String(head.name ?? "").trim(),
    version,
    ...(inputs != null && { inputs: parseInputs(structured(inputs), errors) }),
    steps: parseSteps(
      structured(steps ?? []),
      head.extends !== undefined,
      [...ACTIONS, ...extensions.actions.keys()],
      errors,
    ),
  };
  return { workflow, errors };
}
