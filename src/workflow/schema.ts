import * as z from "zod";
import { LIMITS } from "../shared/limits.ts";
import type { Json, JsonObject } from "../shared/values.ts";

const THINKING_ACTIONS = [
  "prompt",
  "analyze",
  "consider",
  "research",
  "validate",
  "summarize",
  "decide",
  "extract",
  "compose",
] as const;

export const ACTIONS = [
  ...THINKING_ACTIONS,
  "tool_call",
  "transform",
  "notify",
  "wait_for_input",
  "branch",
  "assert",
  "loop",
  "parallel",
  "retry",
  "checkpoint",
  "end",
  "workflow",
  "approval",
  "wait",
  "shell",
] as const;

const TEN_YEARS_MS = 10 * 365 * 24 * 3600 * 1000;

const json = z.unknown() as z.ZodType<Json>;
const jsonObject = z.record(z.string(), json) as z.ZodType<JsonObject>;
const texts = z.array(z.string());
const count = z.int().min(1);
const milliseconds = z.number().min(0).max(TEN_YEARS_MS);
const condition = z.union([z.string().min(1), z.boolean()], 'Write a condition as text, such as "score > 3".');
const stepIdMessage = "A step id is a whole number, or a slug of letters, digits, dots, dashes and underscores.";
const stepId = z.union(
  [z.int().min(0), z.string().regex(/^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,119}$/u, stepIdMessage)],
  stepIdMessage,
);
const variableName = z
  .string()
  .min(1)
  .max(200)
  .refine((name) => name !== "__proto__", 'The name "__proto__" is reserved. Choose another.');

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

export const armSchema = z.looseObject({
  if: condition,
  goto_step: stepId,
  max_times: count.optional().describe("After this many jumps in a run the condition is passed over"),
});

const commonFields = {
  id: stepId.optional().describe("A number or a slug; the step's position if left out"),
  action: z.enum(ACTIONS).optional(),
  name: z.string().optional().describe("A short title"),
  description: z.string().optional().describe("The instruction"),
  save_result_as: variableName.optional(),
  save_fields: z
    .union([z.literal(true), z.record(variableName, z.string())], "Give {variable: path}, or true for every field.")
    .optional()
    .describe("More variables from the result: {variable: path}, or true for each field of a JSON result"),
  input_from: texts.optional().describe("Variables that the step uses"),
  dependencies: z.array(stepId).optional().describe("Steps whose results the step may see"),
  show_all_variables: z.boolean().optional(),
  if: condition.optional().describe("The step is skipped unless this is true"),
  next: stepId.optional().describe('The step to go on with, or "end"'),
  output: jsonObject.optional().describe("A JSON Schema that the result must fit"),
  error_handling: z.enum(["stop", "continue", "retry"]).optional(),
  on_error: stepId.optional().describe("The step to go to after a failure"),
  retry_count: z.int().min(0).optional(),
  retry_delay_ms: milliseconds.optional(),
  backoff: z.enum(["fixed", "linear", "exponential"]).optional(),
  timeout_ms: milliseconds.optional(),
};

const actionFields = {
  criteria: z.union([z.string(), texts], "Give text, or a list of texts.").optional(),
  tool_name: z.string().min(1).optional(),
  parameters: jsonObject.optional(),
  transformation: z.string().optional().describe("Prose for the model"),
  value: json.optional().describe("An expression or a template that the server works out"),
  message: z.string().optional(),
  channel: z.string().optional(),
  prompt: z.string().optional(),
  input_type: z.enum(["text", "number", "boolean", "json"]).optional(),
  validation: z.string().optional(),
  conditions: z.array(armSchema).optional(),
  default_step: stepId.optional(),
  condition: condition.optional(),
  steps: z.array(stepId).min(1).optional().describe("The ids of the loop's steps"),
  over: z.union([z.string().min(1), z.array(json), z.int().min(0)], "Name a list variable, or give a list.").optional(),
  as: variableName.optional().describe('The name of the current item, "item" unless set'),
  while: condition.optional().describe("Checked before each pass"),
  until: condition.optional().describe("Checked after each pass"),
  max_iterations: count.optional(),
  concurrency: count.max(LIMITS.concurrency).optional(),
  parallel_steps: z.array(stepId).min(1).optional(),
  wait_for_all: z.boolean().optional(),
  step_id: stepId.optional(),
  max_attempts: count.optional(),
  checkpoint_name: z.string().optional(),
  status: z.enum(["completed", "failed"]).optional(),
  workflow: z.string().min(1).optional().describe("A workflow's id or name"),
  version: z.string().optional(),
  inputs: jsonObject.optional(),
  on_timeout: z.enum(["deny", "approve"]).optional(),
  duration_ms: z.union([milliseconds, z.string().regex(/\{\{|^\d+$/)], "Give milliseconds as a number.").optional(),
  command: z
    .union([z.string().min(1), z.array(z.union([z.string(), z.number()])).min(1)], "Give text, or a list of arguments.")
    .optional(),
  working_dir: z.string().optional(),
  env: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).optional(),
};

export const stepSchema = z.looseObject({ ...commonFields, ...actionFields });

export const workflowSchema = z.looseObject({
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
  max_steps: count.max(LIMITS.highestMaxSteps).optional(),
  rules: texts.optional().describe("Rules for the whole run, sent once"),
  context: texts.optional().describe("Background for the whole run, sent once"),
  timeout_ms: milliseconds.optional(),
  finally: z.array(stepId).optional().describe("Steps that run however the run ends"),
  extends: z.string().min(1).optional().describe('"name" or "name@range"'),
  steps: z.array(stepSchema),
});

/** A type without the index signature that stands for unknown fields. */
type Known<T> = { [Key in keyof T as string extends Key ? never : Key]: T[Key] };

export type Action = (typeof ACTIONS)[number];
export type StepId = string | number;
export type Input = Known<z.infer<typeof inputSchema>>;
export type Arm = Known<z.infer<typeof armSchema>>;
export type Step = Known<z.infer<typeof stepSchema>> & { id: StepId; action: Action };
export type Workflow = Omit<Known<z.infer<typeof workflowSchema>>, "steps" | "inputs"> & {
  version: string;
  inputs?: Record<string, Input>;
  steps: Step[];
};

type ActionField = keyof typeof actionFields;

export const COMMON_FIELDS: string[] = Object.keys(commonFields);

/** The fields of each action. It needs one of those under `needs`. */
const FIELDS: Partial<Record<Action, { needs?: (keyof Step)[]; may?: ActionField[] }>> = {
  prompt: { needs: ["description", "prompt", "name", "criteria"] },
  tool_call: { needs: ["tool_name"], may: ["parameters"] },
  transform: { needs: ["transformation", "value", "description"], may: ["criteria"] },
  notify: { needs: ["message", "description"], may: ["channel"] },
  wait_for_input: { needs: ["prompt", "description"], may: ["input_type", "validation"] },
  branch: { needs: ["conditions"], may: ["default_step"] },
  assert: { needs: ["condition"], may: ["message"] },
  loop: { needs: ["steps"], may: ["over", "as", "while", "until", "max_iterations", "concurrency"] },
  parallel: { needs: ["parallel_steps"], may: ["wait_for_all"] },
  retry: { needs: ["step_id"], may: ["max_attempts", "until"] },
  checkpoint: { may: ["checkpoint_name"] },
  end: { may: ["status", "message"] },
  workflow: { needs: ["workflow"], may: ["version", "inputs"] },
  approval: { needs: ["message", "description"], may: ["on_timeout"] },
  wait: { needs: ["duration_ms"] },
  shell: { needs: ["command"], may: ["working_dir", "env"] },
};

export function fieldsOf(action: Action): { needs: (keyof Step)[]; all: string[] } {
  const { needs = [], may = [] } = FIELDS[action] ?? { may: ["criteria", "prompt"] };
  return { needs, all: [...new Set([...COMMON_FIELDS, ...needs, ...may])] };
}
