// The editor's forms come from the schemas, so a new field or action needs no work in Studio.

import * as z from "zod";
import type { ActionDefinition } from "../../actions/definition.ts";
import type { Extensions } from "../../actions/extensions.ts";
import { COMMON_FIELDS, type Content } from "../../actions/fields.ts";
import type { PluginAction } from "../../actions/plugin.ts";
import { builtInActions } from "../../actions/registry.ts";
import { ACTION_FIELDS } from "../../actions/step-fields.ts";
import { ownField } from "../../shared/values.ts";
import { stepSchema, workflowSchema } from "../../workflow/schema.ts";
import type { FieldSpec, Forms, StepLayout } from "./types.ts";

type Kind = FieldSpec["kind"];

/** What a field's type does not tell. */
const KIND_BY_CONTENT: Partial<Record<Content, Kind>> = {
  prose: "prose",
  jump: "step",
  repeated: "step",
  members: "steps",
  steps: "steps",
  arms: "arms",
};
const LEADING_FIELDS = ["action", "name", "description"];
const WORKFLOW_CONTENTS: Record<string, { holds?: Content }> = {
  description: { holds: "prose" },
  goal: { holds: "prose" },
  finally: { holds: "steps" },
};

function kindOf({ type, enum: choices, items }: z.core.JSONSchema.JSONSchema, holds?: Content): Kind {
  const special = holds && KIND_BY_CONTENT[holds];
  if (special) return special;
  if (choices) return "choice";
  if (type === "string") return "text";
  if (type === "boolean") return "boolean";
  if (type === "number" || type === "integer") return "number";
  if (type === "array" && items) return "lines";
  return type === "object" ? "json" : "value";
}

function specsOf(schema: z.ZodType, fields: Record<string, { holds?: Content }> = {}): FieldSpec[] {
  const { properties = {} } = z.toJSONSchema(schema, { unrepresentable: "any", io: "input" });
  return Object.entries(properties as Record<string, z.core.JSONSchema.JSONSchema>).map(([name, property]) => ({
    name,
    kind: kindOf(property, ownField(fields, name)?.holds),
    choices: property.enum?.map(String),
    hint: property.description,
  }));
}

function builtInLayout({ fields, rareFields = [], routing }: ActionDefinition): StepLayout {
  const own = Object.keys(fields).filter((name) => !rareFields.includes(name));
  const arrangesSteps = routing === "chooses" || Object.values(fields).some(({ holds }) => holds === "members");
  return { main: [...LEADING_FIELDS, ...own, ...(arrangesSteps ? [] : ["save_result_as"]), "next"], specs: [] };
}

function pluginLayout({ fields = {} }: PluginAction): StepLayout {
  const specs = specsOf(z.object(fields));
  // A template may stand for a value of any type, so only text gets a control of its own.
  const asTemplates = specs.map((spec): FieldSpec => (spec.kind === "text" ? spec : { ...spec, kind: "value" }));
  return { main: [...LEADING_FIELDS, ...Object.keys(fields), "save_result_as", "next"], specs: asTemplates };
}

export function describeForms(extensions: Extensions): Forms {
  const builtIn = builtInActions();
  const plugins = [...extensions.actions.values()];
  const all = [...builtIn, ...plugins];
  const names = all.map(({ name }) => name);
  const step = specsOf(stepSchema, { ...COMMON_FIELDS, ...ACTION_FIELDS });
  return {
    workflow: specsOf(workflowSchema.omit({ steps: true }), WORKFLOW_CONTENTS),
    step: step.map((spec) => (spec.name === "action" ? { ...spec, choices: names } : spec)),
    actions: Object.fromEntries(all.map(({ name, fields = {} }) => [name, Object.keys(fields)])),
    layouts: Object.fromEntries([
      ...builtIn.map((action) => [action.name, builtInLayout(action)]),
      ...plugins.map((action) => [action.name, pluginLayout(action)]),
    ]),
    common: ["action", ...Object.keys(COMMON_FIELDS)],
  };
}
