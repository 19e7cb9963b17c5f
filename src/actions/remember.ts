import * as z from "zod";
import { missingPath, renderValue } from "../language/templates.ts";
import { type Problem, StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { inlineCode } from "../shared/markdown.ts";
import { type Json, type JsonObject, type Lookup, ownField, quoted, toText } from "../shared/values.ts";
import { builtInAction, type RememberCall } from "./definition.ts";
import { field, json } from "./fields.ts";

/** A workflow's memory as it stood at one moment. A higher version is a later one. */
export type MemorySnapshot = {
  version: number;
  values: JsonObject;
  /** A run with a stranger's text has written to it. */
  has_strangers_text?: true;
};

/** What a memory holds after a call. */
export function remembered(values: JsonObject, { key, value, is_append: isAppend }: RememberCall): JsonObject {
  const before = ownField(values, key);
  if (isAppend && !Array.isArray(before)) {
    throw new StepwiseError(`Nothing can be appended to memory.${key}, which is ${quoted(before)} and not a list.`);
  }
  const after = { ...values, [key]: isAppend && Array.isArray(before) ? [...before, value] : value };
  const fix = "Nothing was changed. Remember a shorter value, or reset it with: stepwise-mcp memory WORKFLOW --clear";
  checkSize("The workflow's memory", after, LIMITS.memoryBytes, fix);
  return after;
}

/** A placeholder that stayed as typed would be remembered for good. */
function filled(template: Json, lookup: Lookup): Json {
  const value = renderValue(template, lookup);
  const missing = missingPath(template, lookup);
  if (missing === undefined || !toText(value).includes("{{")) return value;
  throw new StepwiseError(
    `Nothing was remembered, since ${missing} has no value. Give the step an "if", or the placeholder a default.`,
  );
}

export const rememberAction = builtInAction({
  name: "remember",
  fields: {
    key: field(z.string().min(1).describe("A name under the workflow's memory")),
    value: field(json, "template"),
    append: field(json.describe("An item to add to the list"), "template"),
  },
  needs: ["key"],
  summary: "The server sets or appends to a value of the workflow's `memory`, which outlasts the run",
  synopsis: "key,value or append",
  purpose: "Keeps a value for later runs, in the workflow's memory.",
  hints: {
    value: "Replaces what is there. {{name}} fills in a variable",
  },
  icon: "flag",
  hasIncidentalResult: true,
  title: (step) => `Remember ${step.key}`,

  check({ value, append }): Problem[] {
    if ((value === undefined) !== (append === undefined)) return [];
    return [{ path: "value", message: "Give either value, which replaces what is there, or append." }];
  },

  call: ({ key = "", value = null, append }, lookup) => ({
    action: "remember",
    key,
    value: filled(append ?? value, lookup),
    ...(append !== undefined && { is_append: true }),
  }),

  explain: ({ key, value, append }) =>
    append === undefined
      ? `For later runs, remember ${inlineCode(value)} as ${inlineCode(key)}.`
      : `For later runs, add ${inlineCode(append)} to the list ${inlineCode(key)}.`,
});
