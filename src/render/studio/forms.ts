// The editor's forms come from the schemas, so a new field of the format needs no work in Studio.
import * as z from "zod";
import { ACTIONS, COMMON_FIELDS, fieldsOf, stepSchema, workflowSchema } from "../../workflow/schema.ts";
import type { FieldSpec, Forms } from "./types.ts";

/** What a field's type does not tell. */
const SPECIAL_KINDS: Partial<Record<FieldSpec["kind"], string[]>> = {
  prose: ["description", "goal", "message", "prompt", "transformation"],
  step: ["next", "on_error", "default_step", "step_id"],
  steps: ["steps", "parallel_steps", "dependencies", "finally"],
  arms: ["conditions"],
};

function kindOf(name: string, { type, enum: choices, items }: z.core.JSONSchema.JSONSchema): FieldSpec["kind"] {
  const special = Object.entries(SPECIAL_KINDS).find(([, names]) => names.includes(name));
  if (special) return special[0] as FieldSpec["kind"];
  if (choices) return "choice";
  if (type === "string") return "text";
  if (type === "boolean") return "boolean";
  if (type === "number" || type === "integer") return "number";
  if (type === "array" && items) return "lines";
  return type === "object" ? "json" : "value";
}

function specsOf(schema: z.ZodType): FieldSpec[] {
  const { properties = {} } = z.toJSONSchema(schema, { unrepresentable: "any" });
  return Object.entries(properties as Record<string, z.core.JSONSchema.JSONSchema>).map(([name, property]) => ({
    name,
    kind: kindOf(name, property),
    choices: property.enum?.map(String),
    hint: property.description,
  }));
}

export function describeForms(): Forms {
  const ownFields = ACTIONS.map((action) => [
    action,
    fieldsOf(action).all.filter((name) => !COMMON_FIELDS.includes(name)),
  ]);
  return {
    workflow: specsOf(workflowSchema.omit({ steps: true })),
    step: specsOf(stepSchema),
    actions: Object.fromEntries(ownFields),
    common: COMMON_FIELDS,
  };
}
