// A draft is whatever its author has typed, so nothing here takes its shape for granted. Every change makes a copy.
import type { Json, JsonObject } from "../../shared/values.ts";

export type Draft = JsonObject;

export function isRecord(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function listOf(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

/** The steps, each with its id. One without is known by its position, which must not change when steps move. */
export function stepsOf(draft: Draft): JsonObject[] {
  return listOf(draft.steps).flatMap<JsonObject>((step, index) => {
    if (!isRecord(step)) return [];
    return step.id === undefined ? { id: index + 1, ...step } : step;
  });
}

export function findStep(draft: Draft, id: string): JsonObject | undefined {
  return stepsOf(draft).findLast((step) => String(step.id) === id);
}

/** An id as a file would have it: a number where it is one. */
export function asId(id: string): string | number {
  return /^(0|[1-9]\d{0,14})$/.test(id) ? Number(id) : id;
}

export type Fields = Record<string, Json | undefined>;

/** A field that is `undefined` is removed. */
export function withFields(object: JsonObject, fields: Fields): JsonObject {
  return Object.fromEntries(
    Object.entries({ ...object, ...fields }).filter(([, value]) => value !== undefined),
  ) as JsonObject;
}

/** Setting a field of an inherited step adds a step that overrides it. */
export function withStepFields(draft: Draft, id: string, fields: Fields): Draft {
  const steps = stepsOf(draft);
  const index = steps.findLastIndex((step) => String(step.id) === id);
  const changed = withFields(steps[index] ?? { id: asId(id) }, fields);
  return { ...draft, steps: index < 0 ? [...steps, changed] : steps.with(index, changed) };
}

/** Equal as JSON, whatever the order of their fields. */
export function isSame(first: Json | undefined, second: Json | undefined): boolean {
  if (Array.isArray(first) && Array.isArray(second)) {
    return first.length === second.length && first.every((item, index) => isSame(item, second[index]));
  }
  if (!isRecord(first) || !isRecord(second)) return first === second;
  return Object.keys({ ...first, ...second }).every((key) => isSame(first[key], second[key]));
}
