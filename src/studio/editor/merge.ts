// Combines two people's changes to one workflow: field by field, and step by step.
import type { Json, JsonObject } from "../../shared/values.ts";
import { type Draft, isRecord, isSame, stepsOf } from "./draft.ts";

type Value = Json | undefined;

export interface Merged {
  draft: Draft;
  /** What both changed, each in their own way. There the draft has mine. */
  clashes: string[];
}

function byId(draft: Draft): Map<string, JsonObject> {
  return new Map(stepsOf(draft).map((step) => [String(step.id), step]));
}

/** The order of whoever reordered, with the other's new steps after the ones that they followed. */
function mergeOrder(base: string[], mine: string[], theirs: string[]): string[] {
  const shared = (ids: string[]): string[] => ids.filter((id) => base.includes(id) && mine.includes(id));
  const [leading, other] = isSame(shared(base), shared(mine)) ? [theirs, mine] : [mine, theirs];
  const order = [...leading];
  for (const [index, id] of other.entries()) {
    if (!order.includes(id)) order.splice(order.indexOf(other[index - 1] ?? "") + 1, 0, id);
  }
  return order;
}

export function mergeDrafts(base: Draft, mine: Draft, theirs: Draft): Merged {
  const clashes: string[] = [];
  function merge(path: string, old: Value, own: Value, other: Value): Value {
    if (isSame(own, old) || isSame(own, other)) return other;
    if (isSame(other, old)) return own;
    if (!isRecord(old) || !isRecord(own) || !isRecord(other)) {
      clashes.push(path.trim());
      return own;
    }
    const fields = Object.keys({ ...other, ...own }).map((key) => [
      key,
      merge(`${path} ${key}`, old[key], own[key], other[key]),
    ]);
    return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
  }

  const [old, own, other] = [byId(base), byId(mine), byId(theirs)];
  const head = merge("", { ...base, steps: [] }, { ...mine, steps: [] }, { ...theirs, steps: [] }) as JsonObject;
  const order = mergeOrder([...old.keys()], [...own.keys()], [...other.keys()]);
  const steps = order.flatMap((id) => merge(`step ${id}`, old.get(id), own.get(id), other.get(id)) ?? []);
  return { draft: { ...head, steps }, clashes };
}
