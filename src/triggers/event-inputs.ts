// From an event to a run's inputs. The trigger's templates are filled in once, and what the event holds never is.

import { decideCondition } from "../language/conditions.ts";
import { fieldOf } from "../language/paths.ts";
import { renderValue, templatePaths } from "../language/templates.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { Filters, Json, JsonObject, Lookup } from "../shared/values.ts";
import { isRequired, resolveInputs } from "../workflow/inputs.ts";
import { textsIn } from "../workflow/usage.ts";
import type { EnabledTrigger } from "./enablings.ts";

/** The first path in a value's templates that the event lacks. Its placeholder would stay as typed. */
function missingPath(template: Json, event: JsonObject): string | undefined {
  const reads = textsIn(template).flatMap(templatePaths);
  const missing = reads.find(
    ({ path, optional }) => !optional && path.reduce<Json | undefined>(fieldOf, { event }) === undefined,
  );
  return missing?.path.join(".");
}

/** Gives nothing where the trigger's `if` is not true, and throws where the event does not fit the workflow. */
export function inputsFor(trigger: EnabledTrigger, event: JsonObject, filters?: Filters): JsonObject | undefined {
  const lookup: Lookup = (name) => (name === "event" ? event : undefined);
  lookup.filters = filters;
  if (decideCondition(trigger.if ?? true, lookup) !== true) return undefined;
  const [{ workflow }] = trigger.workflows;
  const entries = Object.entries(trigger.inputs).flatMap(([name, template]) => {
    const missing = missingPath(template, event);
    if (missing === undefined) return [[name, renderValue(template, lookup)]];
    const input = workflow.inputs?.[name];
    if (input && !isRequired(input) && typeof template === "string" && /^\{\{[^{}]*\}\}$/.test(template)) return [];
    throw new StepwiseError(`The input "${name}" needs ${missing}, which this event does not have.`);
  });
  const inputs: JsonObject = Object.fromEntries(entries);
  resolveInputs(workflow, inputs);
  return inputs;
}
