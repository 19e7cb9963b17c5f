// Other tools ask for approval with a field on a step. Here such a field does nothing, so the run would pass the gate.

import type { Problem } from "../shared/errors.ts";
import { asBoolean, type Json, type JsonObject, quoted } from "../shared/values.ts";
import { ACTIONS, type Workflow } from "./schema.ts";

const GATE_FIELD = /^((requires?|needs)[_-]?)?approval([_-]?required)?$/i;

function asksForApproval([field, value]: [string, Json]): boolean {
  if (field.toLowerCase() === "type") return typeof value === "string" && /^(gate|approval)$/i.test(value);
  const isOff =
    value === null || asBoolean(value) === false || (typeof value === "string" && /^(none|never|)$/i.test(value));
  return GATE_FIELD.test(field) && !isOff;
}

function strayGateIn(step: JsonObject): [string, Json] | undefined {
  const { action } = step;
  const entries = Object.entries(step).filter(asksForApproval);
  if (action == null) return entries[0];
  // A plugin's action may have such a field of its own.
  if (action === "approval" || !ACTIONS.some((known) => known === action)) return undefined;
  return entries.find(([field]) => field.toLowerCase() === "approval");
}

/** The steps that ask for approval in a way that has no effect. */
export function strayGates({ steps }: Workflow): Problem[] {
  return steps.flatMap((step, index) => {
    const [field, value] = strayGateIn(step as JsonObject) ?? [];
    if (field === undefined) return [];
    const message = `${quoted(value)} would not stop the run here. Remove this field, and put a step with "action: approval" and a message where a person must decide.`;
    return [{ path: `steps[${index}].${field}`, message }];
  });
}
