// The kinds of field that steps have. What a field holds tells lint, the graph and Studio how to read it.

import * as z from "zod";
import type { Json, JsonObject } from "../shared/values.ts";

export type StepId = string | number;

/**
 * - `prose` and `template` are filled in before use. Prose is the step's own wording.
 * - `computed` is an expression or a template, and `items` is an expression that gives a list.
 * - `jump` names a step to go to, or "end". `repeated` names a step that is run again.
 * - `members` lists the steps of a block, and `steps` lists any others.
 * - `arms` is a list of conditions, each with a step to go to.
 */
export type Content =
  "prose" | "template" | "condition" | "computed" | "items" | "jump" | "repeated" | "members" | "steps" | "arms";

export interface Field<Value = unknown> {
  schema: z.ZodType<Value>;
  holds?: Content;
  /** It came after the first release, so a stored workflow may hold something else here. That is kept, without effect. */
  isLate?: true;
}

export type Fields = Record<string, Field>;

/** What a step has for these fields. */
export type ValuesOf<Of> = { [Name in keyof Of]?: Of[Name] extends Field<infer Value> ? Value : never };

export function field<Value>(schema: z.ZodType<Value>, holds?: Content): Field<Value> {
  return { schema, holds };
}

export function lateField<Value>(schema: z.ZodType<Value>): Field<Value> {
  return { schema, isLate: true };
}

/** What a late field holds, if that has the field's shape. */
export function lateValue<Value>({ schema }: Field<Value>, given: unknown): Value | undefined {
  return given !== undefined && schema.safeParse(given).success ? (given as Value) : undefined;
}

export const TEN_YEARS_MS = 10 * 365 * 24 * 3600 * 1000;
const STEP_ID_RULE = "A step id is a whole number, or a slug of letters, digits, dots, dashes and underscores.";
const INLINE_STEP = "Give a step's id here. Write the step itself in the workflow's own list of steps, with that id.";

export const json = z.unknown() as z.ZodType<Json>;
export const jsonObject = z.record(z.string(), json) as z.ZodType<JsonObject>;
export const texts = z.array(z.string());
export const positiveCount = z.int().min(1);
export const milliseconds = z.number().min(0).max(TEN_YEARS_MS);
export const condition = z.union([z.string().min(1), z.boolean()], 'Write a condition as text, such as "score > 3".');
export const stepId = z.union(
  [z.int().min(0), z.string().regex(/^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,119}$/u, STEP_ID_RULE)],
  { error: ({ input }) => (typeof input === "object" && input !== null ? INLINE_STEP : STEP_ID_RULE) },
);
export const variableName = z
  .string()
  .min(1)
  .max(200)
  .refine((name) => name !== "__proto__", 'The name "__proto__" is reserved. Choose another.');

export const armSchema = z.looseObject({
  if: condition,
  goto_step: stepId,
  max_times: positiveCount.optional().describe("After this many jumps in a run the condition is passed over"),
});

export type Arm = {
  if: string | boolean;
  goto_step: StepId;
  max_times?: number;
};

export function alwaysHolds(arm: Arm): boolean {
  return String(arm.if) === "true";
}

export const prose = field(z.string(), "prose");
export const template = field(z.string(), "template");
export const criteria = field(z.union([z.string(), texts], "Give text, or a list of texts."), "template");
export const until = field(condition.describe("Checked after each pass"), "condition");

/** The fields that a step of any action may have, besides `action`. */
export const COMMON_FIELDS = {
  id: field(stepId.describe("A number or a slug; the step's position if left out")),
  name: field(z.string().describe("A short title"), "template"),
  description: field(z.string().describe("The instruction"), "prose"),
  save_result_as: field(variableName),
  save_fields: field(
    z
      .union([z.literal(true), z.record(variableName, z.string())], "Give {variable: path}, or true for every field.")
      .describe("More variables from the result: {variable: path}, or true for each field of a JSON result"),
  ),
  input_from: field(texts.describe("Variables that the step uses")),
  dependencies: field(z.array(stepId).describe("Steps whose results the step may see"), "steps"),
  show_all_variables: field(z.boolean()),
  if: field(condition.describe("The step is skipped unless this is true"), "condition"),
  next: field(stepId.describe('The step to go on with, or "end"'), "jump"),
  output: field(jsonObject.describe("A JSON Schema that the result must fit")),
  error_handling: field(z.enum(["stop", "continue", "retry"])),
  on_error: field(stepId.describe("The step to go to after a failure"), "jump"),
  retry_count: field(z.int().min(0)),
  retry_delay_ms: field(milliseconds),
  backoff: field(z.enum(["fixed", "linear", "exponential"])),
  timeout_ms: field(milliseconds),
  optional: lateField(z.boolean().describe("The model may skip the step, giving a reason")),
  before: lateField(stepId.describe("Under extends: the step that this new one goes before")),
  after: lateField(stepId.describe("Under extends: the step that this new one goes after")),
  agent: lateField(z.string().min(1).describe("A configured agent that does the step, in a fresh context")),
  tools: lateField(
    z
      .strictObject({ allow: texts.optional(), deny: texts.optional() })
      .describe("The client's tools that the model may, and may not, use during the step. A name may hold *"),
  ),
  must_use: lateField(
    z
      .union([z.string().min(1), texts.min(1)], "Give a tool's name, or a list of them.")
      .describe("The model must use one of these tools"),
  ),
};

export type CommonStep = ValuesOf<typeof COMMON_FIELDS> & { id: StepId };
