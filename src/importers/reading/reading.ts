import { exactNumber } from "../../shared/numbers.ts";
import type { Json } from "../../shared/values.ts";

/** How a text of JSON or YAML is to be read. */
export interface Reading {
  /** The value of a number that would be written out differently than it was typed, such as `3.10` or `0644`. */
  respelled(typed: string, number: number): Json;
  warn(message: string): void;
}

export const PLAIN_READING: Reading = { respelled: (_, number) => number, warn: () => undefined };

/** The value of a number in a file. A long one keeps its digits, as everywhere. */
export function numberIn(typed: string, number: number, reading: Reading): Json {
  if (String(number) === typed) return number;
  const isInexact = /^0[xo]/i.test(typed) ? !Number.isSafeInteger(number) : typeof exactNumber(typed) === "string";
  return isInexact || !Number.isFinite(number) ? typed : reading.respelled(typed, number);
}

export function respellingAdvice(typed: string, number: number): string {
  return `${typed} was read as the number ${number}. If it is text, put it in quotes: "${typed}".`;
}
