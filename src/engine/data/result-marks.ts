// What a visit keeps of its result. A long one is stored once, elsewhere in the entry, and is found again by its digest.

import { createHash } from "node:crypto";
import { LIMITS } from "../../shared/limits.ts";
import { type Json, textStart, toText } from "../../shared/values.ts";
import type { Variable } from "./run.ts";

const KEPT_LENGTH = 200;

/** A result past the limit of one value, which only a block gives, has just its size. */
export type ResultMark = { value: Json } | { bytes: number; start?: string; digest?: string };

export function digestOfText(text: string): string {
  return createHash("sha1").update(text).digest("base64url").slice(0, 12);
}

export function markOf({ value, bytes }: Pick<Variable, "value" | "bytes">): ResultMark {
  if (bytes > LIMITS.valueBytes) return { bytes };
  const text = toText(value);
  if (text.length <= KEPT_LENGTH) return { value };
  return { bytes, start: textStart(text, KEPT_LENGTH), digest: digestOfText(text) };
}
