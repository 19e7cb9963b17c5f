// The editor's forms come from the schemas, so a new field or action needs no work in Studio.

import * as z from "zod";
import type { ActionDefinition } from "../../actions/definition.ts";
import type { Extensions } from "../../actions/extensions.ts";
import { COMMON_FIELDS, type Content, type Fields } from "../../actions/fields.ts";
import type { PluginAction } from "../../actions/plugin.ts";
import { builtInActions } from "../../actions/registry.ts";
import { ACTION_FIELDS } from "../../actions/step-fields.ts";
import { isObject, ownField } from "../../shared/values.ts";
import { triggerSchema } from "../../workflow/late-fields.ts";
import { inputSchema, stepSchema, workflowSchema } from "../../workflow/schema.ts";
import { INPUT_HINTS, STEP_HINTS, TRIGGER_HINTS, WORKFLOW_HINTS } from "./hints.ts";
import type { ActionChoice, FieldSpec, Forms, StepLayout } from "./types.ts";

type Kind = FieldSpec["kind"];
type JsonSchema = z.core.JSONSchema.JSONSchema;

/** What a field's type does not tell. */
const KIND_BY_CONTENT: Partial<Record<Content, Kind>> = {
  prose: "prose",
  jump: "step",
  repeated: "step",
  members: "steps",
  steps: "steps",
  arms: "arms",
};
/** Fields whose schema and content would give a control that is too plain. */
const KIND_BY_NAME: Record<string, Kind> = {
  // One name alone is valid too, but a line for each shows how to give more.
  must_use: "lines",
  stdin: "prose",
  on_changes: "step",
};
const LEADING_FIELDS = ["action", "name", "description"];
const WORKFLOW_CONTENTS: Record<string, { holds?: Content }> = {
  description: { holds: "prose" },
  goal: { holds: "prose" },
  finally: { holds: "steps" },
};

/** An object takes several lines, and would come back from them as text. */
function isOfObjects(items: JsonSchema["items"]): boolean {
  return isObject(items) && items.type === "object";
}

function kindOf({ type, enum: choices, items }: JsonSchema, holds?: Content): Kind {
  const special = holds && KIND_BY_CONTENT[holds];
  if (special) return special;
  if (choices) return "choice";
  if (type === "string") return "text";
  if (type === "boolean") return "boolean";
  if (type === "number" || type === "integer") return "number";
  if (type === "array" && items && !isOfObjects(items)) return "lines";
  return type === "object" ? "json" : "value";
}

function specsOf(schema: z.ZodType, fields: Record<string, { holds?: Content }> = {}): FieldSpec[] {
  const { properties = {} } = z.toJSONSchema(schema, { unrepresentable: "any", io: "input" });
  return Object.entries(properties as Record<string, JsonSchema>).map(([name, property]) => ({
    name,
    kind: kindOf(property, ownField(fields, name)?.holds),
    choices: property.enum?.map(String),
    hint: property.description,
  }));
}

function hinted(specs: FieldSpec[], hints: Record<string, string> = {}): FieldSpec[] {
  return specs.map((spec) => ({ ...spec, hint: ownField(hints, spec.name) ?? spec.hint }));
}

/** Where a step's form can do better than a box for JSON. */
function refinedForStep(spec: FieldSpec): FieldSpec {
  if (spec.name === "tools") return { ...spec, parts: specsOf(COMMON_FIELDS.tools.schema) };
  return { ...spec, kind: ownField(KIND_BY_NAME, spec.name) ?? spec.kind };
}

function refinedForWorkflow(spec: FieldSpec): FieldSpec {
  if (spec.name === "inputs") return { ...spec, parts: hinted(specsOf(inputSchema), INPUT_HINTS) };
  if (spec.name === "triggers") return { ...spec, parts: hinted(specsOf(triggerSchema), TRIGGER_HINTS) };
  return spec;
}

/** A field may share its name with another action's, whose hint would mislead: `remember` takes no expression. */
function ownSpecs(fields: Fields): FieldSpec[] {
  const schemas = Object.entries(fields).map(([name, { schema }]) => [name, schema]);
  return specsOf(z.object(Object.fromEntries(schemas)), fields).map(refinedForStep);
}

function builtInLayout({ fields, rareFields = [], routing, hints }: ActionDefinition): StepLayout {
  const own = Object.keys(fields).filter((name) => !rareFields.includes(name));
  const arrangesSteps = routing === "chooses" || Object.values(fields).some(({ holds }) => holds === "members");
  return {
    main: [...LEADING_FIELDS, ...own, ...(arrangesSteps ? [] : ["save_result_as"]), "next"],
    specs: hinted(ownSpecs(fields), hints),
  };
}

function pluginLayout({ fields = {} }: PluginAction): StepLayout {
  const specs = specsOf(z.object(fields));
  // A template may stand for a value of any type, so only text gets a control of its own.
  const asTemplates = specs.map((spec): FieldSpec => (spec.kind === "text" ? spec : { ...spec, kind: "value" }));
  return { main: [...LEADING_FIELDS, ...Object.keys(fields), "save_result_as", "next"], specs: asTemplates };
}

function builtInChoice({ name, summary, purpose = summary, icon }: ActionDefinition): ActionChoice {
  return { name, purpose, icon };
}

function pluginChoice({
  name,
  description = "An action of a plugin, which the server runs.",
}: PluginAction): ActionChoice {
  return { name, purpose: description, icon: "tool" };
}

export function describeForms(extensions: Extensions): Forms {
  const builtIn = builtInActions();
  const plugins = [...extensions.actions.values()];
  const all = [...builtIn, ...plugins];
  const names = all.map(({ name }) => name);
  const step = hinted(specsOf(stepSchema, { ...COMMON_FIELDS, ...ACTION_FIELDS }), STEP_HINTS).map(refinedForStep);
  const workflow = hinted(specsOf(workflowSchema.omit({ steps: true }), WORKFLOW_CONTENTS), WORKFLOW_HINTS);
  return {
    workflow: workflow.map(refinedForWorkflow),
    step: step.map((spec) => (spec.name === "action" ? { ...spec, choices: names } : spec)),
    actions: Object.fromEntries(all.map(({ name, fields = {} }) => [name, Object.keys(fields)])),
    layouts: Object.fromEntries([
      ...builtIn.map((action) => [action.name, builtInLayout(action)]),
      ...plugins.map((action) => [action.name, pluginLayout(action)]),
    ]),
    common: ["action", ...Object.keys(COMMON_FIELDS)],
    choices: [...builtIn.map(builtInChoice), ...plugins.map(pluginChoice)],
  };
}
