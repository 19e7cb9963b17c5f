import { isDeepStrictEqual } from "node:util";
import type { StepId } from "../actions/fields.ts";
import { type Json, type JsonObject, shorten } from "../shared/values.ts";
import type { Workflow } from "./schema.ts";

export interface FieldChange {
  field: string;
  before?: Json;
  after?: Json;
}

export interface StepChange {
  id: StepId;
  kind: "added" | "removed" | "changed";
  fields: FieldChange[];
}

export interface WorkflowDiff {
  fields: FieldChange[];
  steps: StepChange[];
  reordered: boolean;
}

/** A fetched workflow has empty tags and inputs where its author wrote none, and that is no change. */
function withoutSteps(workflow: Workflow): object {
  return { tags: [], inputs: {}, ...workflow, steps: null };
}

function fieldChanges(before: object, after: object): FieldChange[] {
  const [old, now] = [before as JsonObject, after as JsonObject];
  const fields = [...new Set([...Object.keys(old), ...Object.keys(now)])];
  return fields
    .filter((field) => !isDeepStrictEqual(old[field], now[field]))
    .map((field) => ({ field, before: old[field], after: now[field] }));
}

export function diffWorkflows(before: Workflow, after: Workflow): WorkflowDiff {
  const oldSteps = new Map(before.steps.map((step) => [String(step.id), step]));
  const newSteps = new Map(after.steps.map((step) => [String(step.id), step]));
  const steps: StepChange[] = [];
  for (const [id, step] of newSteps) {
    const old = oldSteps.get(id);
    const fields = fieldChanges(old ?? {}, step);
    if (fields.length > 0) steps.push({ id: step.id, kind: old ? "changed" : "added", fields });
  }
  for (const [id, step] of oldSteps) {
    if (!newSteps.has(id)) steps.push({ id: step.id, kind: "removed", fields: fieldChanges(step, {}) });
  }
  const oldOrder = [...oldSteps.keys()].filter((id) => newSteps.has(id));
  const newOrder = [...newSteps.keys()].filter((id) => oldSteps.has(id));
  return {
    fields: fieldChanges(withoutSteps(before), withoutSteps(after)),
    steps,
    reordered: !isDeepStrictEqual(oldOrder, newOrder),
  };
}

/** A line for each change, such as `step 3 changed: description, next`. */
export function summarizeDiff({ fields, steps, reordered }: WorkflowDiff): string[] {
  const stepLines = steps.map(({ id, kind, fields: changed }) =>
    kind === "changed" ? `step ${id} changed: ${changed.map(({ field }) => field).join(", ")}` : `step ${id} ${kind}`,
  );
  return [...fields.map(({ field }) => `${field} changed`), ...stepLines, ...(reordered ? ["steps reordered"] : [])];
}

const SHOWN_LENGTH = 100;
/** This much of what two long texts have in common stands before their first difference. */
const LEAD_LENGTH = 30;

function changeLine(subject: string, { before, after }: FieldChange): string {
  const [old = "", now = ""] = [before, after].map((value) => JSON.stringify(value) ?? "(none)");
  let same = 0;
  while (same < old.length && old[same] === now[same]) same++;
  const from = Math.max(old.length, now.length) > SHOWN_LENGTH ? Math.max(0, same - LEAD_LENGTH) : 0;
  const cut = (text: string): string => (from > 0 ? "…" : "") + shorten(text.slice(from), SHOWN_LENGTH);
  return `${subject}: ${cut(old)} → ${cut(now)}`;
}

/** A line for each changed value, such as `step 3 next: 4 → "end"`. */
export function describeDiff({ fields, steps }: WorkflowDiff): string[] {
  const stepLines = steps.flatMap(({ id, kind, fields: changed }) => {
    if (kind === "changed") return changed.map((change) => changeLine(`step ${id} ${change.field}`, change));
    const step = Object.fromEntries(changed.map(({ field, before, after }) => [field, after ?? before]));
    return `step ${id} ${kind}: ${shorten(JSON.stringify({ ...step, id: undefined }), 2 * SHOWN_LENGTH)}`;
  });
  return [...fields.map((change) => changeLine(change.field, change)), ...stepLines];
}
