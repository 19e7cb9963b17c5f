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
import { stepSchema, workflowSchema } from "../../workflow/schema.ts";
import type { FieldSpec, Forms, StepLayout } from "./types.ts";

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

const TRIGGER_HINTS: Record<string, string> = {
  if: "An expression over event. No run starts unless it is true",
  inputs: "The run's inputs. Their templates read event",
  overlap: "What happens while an earlier run is open. Unless set, a schedule skips and the others allow",
};

/** Where a form can do better than a box for JSON. */
function refined(spec: FieldSpec): FieldSpec {
  // One name alone is valid too, but a line for each shows how to give more.
  if (spec.name === "must_use") return { ...spec, kind: "lines" };
  if (spec.name === "tools") return { ...spec, parts: specsOf(COMMON_FIELDS.tools.schema) };
  if (spec.name !== "triggers") return spec;
  const parts = specsOf(triggerSchema).map((part) => ({ ...part, hint: part.hint ?? TRIGGER_HINTS[part.name] }));
  return { ...spec, parts };
}

/** A field may share its name with another action's, whose hint would mislead: `remember` takes no expression. */
function specsOfNamesakes(fields: Fields): FieldSpec[] {
  const namesakes = Object.entries(fields).filter(([name, { holds }]) => holds !== ACTION_FIELDS[name]?.holds);
  return specsOf(z.object(Object.fromEntries(namesakes.map(([name, { schema }]) => [name, schema]))), fields);
}

function builtInLayout({ fields, rareFields = [], routing }: ActionDefinition): StepLayout {
  const own = Object.keys(fields).filter((name) => !rareFields.includes(name));
  const arrangesSteps = routing === "chooses" || Object.values(fields).some(({ holds }) => holds === "members");
  return {
    main: [...LEADING_FIELDS, ...own, ...(arrangesSteps ? [] : ["save_result_as"]), "next"],
    specs: specsOfNamesakes(fields),
  };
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
  const step = specsOf(stepSchema, { ...COMMON_FIELDS, ...ACTION_FIELDS }).map(refined);
  return {
    workflow: specsOf(workflowSchema.omit({ steps: true }), WORKFLOW_CONTENTS).map(refined),
    step: step.map((spec) => (spec.name === "action" ? { ...spec, choices: names } : spec)),
    actions: Object.fromEntries(all.map(({ name, fields = {} }) => [name, Object.keys(fields)])),
    layouts: Object.fromEntries([
      ...builtIn.map((action) => [action.name, builtInLayout(action)]),
      ...plugins.map((action) => [action.name, pluginLayout(action)]),
    ]),
    common: ["action", ...Object.keys(COMMON_FIELDS)],
  };
}
