// Turning tens of megabytes into text would hold other callers up, and a reply shows only the start of it.

import { MEGABYTE } from "../shared/limits.ts";
import { type Json, toText } from "../shared/values.ts";

/** The length of a value's JSON, without its escapes. */
export function roughLength(value: Json): number {
  if (typeof value === "string") return value.length + 2;
  if (typeof value !== "object" || value === null) return String(value).length;
  if (Array.isArray(value)) return value.reduce<number>((sum, item) => sum + roughLength(item) + 1, 1);
  return Object.entries(value).reduce((sum, [key, item]) => sum + key.length + 4 + roughLength(item), 1);
}

function* piecesOf(value: Json): Generator<string> {
  if (typeof value !== "object" || value === null) {
    yield JSON.stringify(value);
    return;
  }
  const isList = Array.isArray(value);
  yield isList ? "[" : "{";
  let separator = "";
  for (const [key, item] of isList ? value.entries() : Object.entries(value)) {
    yield isList ? separator : `${separator}${JSON.stringify(key)}:`;
    yield* piecesOf(item);
    separator = ",";
  }
  yield isList ? "]" : "}";
}

/** The start of a value's text: more than `length` characters of it, or else all. */
export function leadingText(value: Json, length: number): string {
  if (typeof value === "string" || length > MEGABYTE) return toText(value);
  let text = "";
  for (const piece of piecesOf(value)) {
    text += piece;
    if (text.length > length) break;
  }
  return text;
}
