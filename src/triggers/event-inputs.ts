// From an event to a run's inputs. The trigger's templates are filled in once, and what the event holds never is.

import { decideCondition } from "../language/conditions.ts";
import { missingPath, renderValue } from "../language/templates.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { Filters, JsonObject, Lookup } from "../shared/values.ts";
import { isRequired, resolveInputs } from "../workflow/inputs.ts";
import type { EnabledTrigger } from "./enablings.ts";

/** Gives nothing where the trigger's `if` is not true, and throws where the event does not fit the workflow. */
export function inputsFor(trigger: EnabledTrigger, event: JsonObject, filters?: Filters): JsonObject | undefined {
  const lookup: Lookup = (name) => (name === "event" ? event : undefined);
  lookup.filters = filters;
  if (decideCondition(trigger.if ?? true, lookup) !== true) return undefined;
  const [{ workflow }] = trigger.workflows;
  const entries = Object.entries(trigger.inputs).flatMap(([name, template]) => {
    const missing = missingPath(template, lookup);
    if (missing === undefined) return [[name, renderValue(template, lookup)]];
    const input = workflow.inputs?.[name];
    if (input && !isRequired(input) && typeof template === "string" && /^\{\{[^{}]*\}\}$/.test(template)) return [];
    throw new StepwiseError(`The input "${name}" needs ${missing}, which this event does not have.`);
  });
  const inputs: JsonObject = Object.fromEntries(entries);
  resolveInputs(workflow, inputs);
  return inputs;
}
