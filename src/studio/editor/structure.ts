// Changes to how a draft's steps hang together.

import type { Json, JsonObject } from "../../shared/values.ts";
import type { Edge } from "../../workflow/graph.ts";
import type { Slot } from "../graph/drop.ts";
import {
  asId,
  type Draft,
  type Fields,
  findStep,
  isRecord,
  listOf,
  stepsOf,
  withFields,
  withStepFields,
} from "./draft.ts";

const FINALLY = "#finally";
const MEMBER_FIELDS: Record<string, string> = { loop: "steps", parallel: "parallel_steps" };
const JUMP_FIELDS = { next: "next", default: "default_step", error: "on_error", retry: "step_id" } as const;
const MEMBER_LISTS = [...Object.values(MEMBER_FIELDS), "finally"];

/** What a reference to a step becomes. `undefined` removes it. */
type Remap = (id: Json) => Json | undefined;

function remapLists(object: JsonObject, fields: string[], remap: Remap): JsonObject {
  const lists = fields.filter((field) => Array.isArray(object[field]));
  const changed = lists.map((field) => {
    const ids = listOf(object[field]).flatMap((id) => remap(id) ?? []);
    // An empty list of dependencies still means something: the step sees no results.
    return [field, ids.length > 0 || field === "dependencies" ? ids : undefined];
  });
  return withFields(object, Object.fromEntries(changed));
}

function remapReferences(draft: Draft, remap: Remap): Draft {
  const steps = stepsOf(draft).map((step) => {
    const fields: Fields = {};
    for (const field of Object.values(JUMP_FIELDS)) if (step[field] !== undefined) fields[field] = remap(step[field]);
    if (step.action === "approval" && step.on_changes !== undefined) fields.on_changes = remap(step.on_changes);
    if (Array.isArray(step.conditions)) {
      fields.conditions = step.conditions.flatMap((arm) => {
        if (!isRecord(arm) || arm.goto_step === undefined) return [arm];
        const target = remap(arm.goto_step);
        return target === undefined ? [] : [{ ...arm, goto_step: target }];
      });
    }
    return remapLists(withFields(step, fields), [...MEMBER_LISTS, "dependencies"], remap);
  });
  return remapLists({ ...draft, steps }, ["finally"], remap);
}

function without(id: string): Remap {
  return (other) => (String(other) === id ? undefined : other);
}

/** Removes a step and every mention of it. A block's steps stay, and run in order. */
export function removeStep(draft: Draft, id: string): Draft {
  return remapReferences({ ...draft, steps: stepsOf(draft).filter((step) => String(step.id) !== id) }, without(id));
}

export function renameStep(draft: Draft, id: string, newId: string): Draft {
  const renamed = withStepFields(draft, id, { id: asId(newId) });
  return remapReferences(renamed, (other) => (String(other) === id ? asId(newId) : other));
}

function inserted<Item>(items: Item[], item: Item, idOf: (item: Item) => unknown, { beside, isBefore }: Slot): Item[] {
  const index = items.findIndex((other) => String(idOf(other)) === beside);
  return index < 0 ? [...items, item] : items.toSpliced(isBefore ? index : index + 1, 0, item);
}

/** Puts a step, new or not, in a slot. It leaves the block that it was in, and joins the slot's. */
export function placeStep(draft: Draft, step: JsonObject, slot: Slot): Draft {
  const id = String(step.id);
  const others = stepsOf(draft)
    .filter((other) => String(other.id) !== id)
    .map((other) => remapLists(other, MEMBER_LISTS, without(id)));
  const steps = inserted(others, step, (other) => other.id, { ...slot, beside: slot.beside ?? slot.parent });
  const placed = remapLists({ ...draft, steps }, ["finally"], without(id));
  const joined = (members: Json | undefined): Json[] => inserted(listOf(members), asId(id), (member) => member, slot);
  if (slot.parent === undefined) return placed;
  if (slot.parent === FINALLY) return { ...placed, finally: joined(placed.finally) };
  const block = findStep(placed, slot.parent);
  const field = MEMBER_FIELDS[String(block?.action)];
  return block && field ? withStepFields(placed, slot.parent, { [field]: joined(block[field]) }) : placed;
}

/** A number among numbered steps, and otherwise a name after the action. */
export function unusedId(taken: string[], action: string): string {
  const numbers = taken.map(asId).filter((id) => typeof id === "number");
  if (numbers.length === taken.length) return String(Math.max(0, ...numbers) + 1);
  let count = 1;
  while (taken.includes(`${action}_${count}`)) count++;
  return `${action}_${count}`;
}

/** `step` is the source as it runs, with what it inherits. From a branch, an edge is a new condition. */
export function connect(draft: Draft, step: JsonObject, to: string, isError: boolean): Draft {
  const target = asId(to.replace("#", ""));
  const id = String(step.id);
  if (isError) return withStepFields(draft, id, { on_error: target });
  if (step.action !== "branch") return withStepFields(draft, id, { next: target });
  return withStepFields(draft, id, { conditions: [...listOf(step.conditions), { if: true, goto_step: target }] });
}

export function disconnect(draft: Draft, step: JsonObject, { from, to, kind }: Edge): Draft {
  if (kind === "order" || kind === "member") return draft;
  if (kind !== "condition") return withStepFields(draft, from, { [JUMP_FIELDS[kind]]: undefined });
  // One edge stands for all the arms that lead to its step.
  const isDrawn = (arm: Json): boolean => isRecord(arm) && String(arm.goto_step) === to.replace("#", "");
  return withStepFields(draft, from, { conditions: listOf(step.conditions).filter((arm) => !isDrawn(arm)) });
}

/** The block that a step is in, and the steps that run there, in order. */
export function siblingsOf(draft: Draft, id: string): { parent?: string; ids: string[] } {
  const steps = stepsOf(draft);
  const blocks = [
    ...steps.map((step) => ({ parent: String(step.id), members: step[MEMBER_FIELDS[String(step.action)] ?? ""] })),
    { parent: FINALLY, members: draft.finally },
  ].map(({ parent, members }) => ({ parent, ids: listOf(members).map(String) }));
  const owned = new Set(blocks.flatMap(({ ids }) => ids));
  const topLevel = steps.map((step) => String(step.id)).filter((other) => !owned.has(other));
  return blocks.find(({ ids }) => ids.includes(id)) ?? { ids: topLevel };
}
