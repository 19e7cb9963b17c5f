import type { Segment } from "../../language/paths.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Json } from "../../shared/values.ts";

/** Data that remembers where in its text it stood. */
export interface Parsed {
  value: Json;
  /** The offset of the field at a path, or else of the nearest field around it. */
  offsetOf(path: Segment[]): number;
}

export const TOO_DEEP = `The data is nested more than ${LIMITS.jsonDepth} levels deep. Flatten it.`;

/** Finds a key as written, or else in another letter case. */
export function findByKey<Item>(items: Item[], keyOf: (item: Item) => unknown, wanted: Segment): Item | undefined {
  const lowerCase = String(wanted).toLowerCase();
  const exact = items.findLast((item) => String(keyOf(item)) === String(wanted));
  return exact ?? items.find((item) => String(keyOf(item)).toLowerCase() === lowerCase);
}
