import * as z from "zod";
import {
  COMMON_FIELDS,
  type Fields,
  json,
  milliseconds,
  positiveCount,
  stepId,
  texts,
  type ValuesOf,
  variableName,
} from "../actions/fields.ts";
import { builtInActions, type Step } from "../actions/registry.ts";
import { ACTION_FIELDS, checkedFields } from "../actions/step-fields.ts";
import { LIMITS } from "../shared/limits.ts";
import { LATE_FIELDS } from "./late-fields.ts";

export const inputSchema = z.looseObject({
  type: z.enum(["string", "number", "boolean", "array", "object"]).optional().describe("Any value, if left out"),
  description: z.string().optional(),
  required: z.boolean().optional().describe("True unless set. A default satisfies a required input"),
  default: json.optional(),
  validation: json.optional().describe("Prose for the model"),
  enum: z.array(json).min(1).optional(),
  pattern: z.string().optional().describe("An RE2 pattern that text must match"),
  min: z.number().optional().describe("The lowest number, or the shortest length"),
  max: z.number().optional().describe("The highest number, or the longest length"),
});

function objectWith(fields: Fields, action: z.ZodType): z.ZodObject {
  const { id, ...rest } = Object.fromEntries(
    Object.entries(fields).map(([name, { schema }]) => [name, schema.optional()]),
  );
  return z.looseObject({ id, action: action.optional(), ...rest });
}

export const ACTIONS: string[] = builtInActions().map(({ name }) => name);

/** A step of any built-in action, as editors and Studio's forms see it. */
export const stepSchema = objectWith({ ...COMMON_FIELDS, ...ACTION_FIELDS }, z.enum(ACTIONS));

function withoutLate(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, { isLate }]) => !isLate));
}

const stepSchemas = new Map<Fields, z.ZodObject>();

/** The schema of a step with this action. Whether there is such an action is for the caller to say. */
export function stepSchemaFor(step: Pick<Step, "action">): z.ZodObject {
  const fields = checkedFields(step);
  const schema = stepSchemas.get(fields) ?? objectWith(withoutLate(fields), z.string());
  stepSchemas.set(fields, schema);
  return schema;
}

/** The fields that a workflow is refused for. */
export const checkedSchema = z.looseObject({
  name: z.string().trim().min(1).max(200),
  description: z.string().optional(),
  goal: z.string().optional(),
  version: z.string().optional().describe("A semantic version, 1.0.0 unless set"),
  tags: texts.optional(),
  inputs: z.record(variableName, inputSchema).optional(),
  outputs: texts.optional().describe("The variables that the ending gives in full"),
  required_tools: texts.optional(),
  strict_dependencies: z.boolean().optional(),
  preview: z.int().min(0).max(50).optional().describe("How many coming steps a reply names, 3 unless set"),
  max_steps: positiveCount.max(LIMITS.highestMaxSteps).optional(),
  rules: texts.optional().describe("Rules for the whole run, sent once"),
  context: texts.optional().describe("Background for the whole run, sent once"),
  timeout_ms: milliseconds.optional(),
  finally: z.array(stepId).optional().describe("Steps that run however the run ends"),
  extends: z.string().min(1).optional().describe('"name" or "name@range"'),
});

const lateSchemas = Object.entries(LATE_FIELDS).map(([name, { schema }]) => [name, schema.optional()]);

export const workflowSchema = checkedSchema.extend({ ...Object.fromEntries(lateSchemas), steps: z.array(stepSchema) });

/** A type without the index signature that stands for unknown fields. */
type Known<T> = { [Key in keyof T as string extends Key ? never : Key]: T[Key] };

export type Input = Known<z.infer<typeof inputSchema>>;
/** Read its late fields through `lateFieldOf`. */
export type Workflow = Omit<Known<z.infer<typeof checkedSchema>>, "inputs"> &
  ValuesOf<typeof LATE_FIELDS> & {
    version: string;
    inputs?: Record<string, Input>;
    steps: Step[];
  };
