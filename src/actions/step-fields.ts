// Which fields a step has, and what they hold.

import { type Json, ownField } from "../shared/values.ts";
import type { ActionDefinition } from "./definition.ts";
import { COMMON_FIELDS, type Content, type Field, type Fields } from "./fields.ts";
import { builtInActions, definitionOf, isPluginStep, type Step } from "./registry.ts";

/**
 * The format has always checked these on a step of any built-in action. A later field is checked only on its own
 * action, since a stored workflow may already use that name for something else.
 */
const CHECKED_ON_EVERY_STEP = `criteria tool_name parameters transformation value message channel prompt input_type
  validation conditions default_step condition steps over as while until max_iterations concurrency parallel_steps
  wait_for_all step_id max_attempts checkpoint_name status workflow version inputs on_timeout duration_ms command
  working_dir env`.split(/\s+/);

/** The fields of all built-in actions together. Of two with the same name, the first counts. */
export const ACTION_FIELDS: Fields = {};
for (const [name, own] of builtInActions().flatMap(({ fields }) => Object.entries(fields))) ACTION_FIELDS[name] ??= own;

const SHARED_FIELDS = Object.fromEntries(CHECKED_ON_EVERY_STEP.map((name) => [name, ACTION_FIELDS[name] as Field]));
const checkedByAction = new Map<ActionDefinition, Fields>();

/** The fields that are held to their schemas on a step. A plugin checks its own. */
export function checkedFields(step: Pick<Step, "action">): Fields {
  if (isPluginStep(step)) return COMMON_FIELDS;
  const definition = definitionOf(step);
  const fields = checkedByAction.get(definition) ?? { ...COMMON_FIELDS, ...SHARED_FIELDS, ...definition.fields };
  checkedByAction.set(definition, fields);
  return fields;
}

export interface FieldValue<Value> {
  field: string;
  value: Value;
}

function valuesIn<Value>(step: Step, fields: Fields, contents: Content[]): FieldValue<Value>[] {
  const found: FieldValue<Value>[] = [];
  for (const [name, value] of Object.entries(step)) {
    const holds = ownField(fields, name)?.holds;
    if (holds && value !== undefined && contents.includes(holds)) found.push({ field: name, value: value as Value });
  }
  return found;
}

/** The fields of a step that hold one of these contents. */
export function fieldsHolding<Value = Json>(step: Step, ...contents: Content[]): FieldValue<Value>[] {
  return valuesIn(step, checkedFields(step), contents);
}

/** The value of the action's own field that holds this content. */
export function ownValue<Value = Json>(step: Step, content: Content): Value | undefined {
  return valuesIn<Value>(step, definitionOf(step).fields, [content])[0]?.value;
}
