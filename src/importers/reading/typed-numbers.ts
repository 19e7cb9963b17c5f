// A file's `3.10` may be a version or a number. Only its place tells, and that is known once the file has been converted.
// So a file that has such numbers is read twice, with them as numbers and as text, and the two results are compared.

import type { Segment } from "../../language/paths.ts";
import { formatPath, StepwiseError } from "../../shared/errors.ts";
import { isObject, type Json, ownField } from "../../shared/values.ts";
import { type Reading, respellingAdvice } from "./reading.ts";

/** What a field takes. `undefined` stands for a field that takes any value. */
export type Wanted = "text" | "number" | undefined;

export interface Typing<Data> {
  /** Gives the data for one way of reading. Only the first reading's warnings count. */
  read(reading: Reading): Data;
  wantedAt(path: Segment[], data: Data): Wanted;
  warn(message: string): void;
}

function secondReading<Data>({ read }: Typing<Data>): Data | undefined {
  try {
    return read({ respelled: (typed) => typed, warn: () => undefined });
  } catch (error) {
    // The format wants a number somewhere, and refuses text.
    if (error instanceof StepwiseError) return undefined;
    throw error;
  }
}

/** Data whose numbers are as they were typed where text is wanted. Where either would do, a warning says which it is. */
export function withTypedNumbers<Data extends Json>(typing: Typing<Data>): Data {
  const { read, wantedAt, warn } = typing;
  const respelled = new Map<string, number>();
  const note = (typed: string, number: number): number => {
    respelled.set(typed, number);
    return number;
  };
  const data = read({ respelled: note, warn });
  if (respelled.size === 0) return data;

  function settle(value: Json, typed: Json | undefined, path: Segment[]): Json {
    if (Array.isArray(value) && Array.isArray(typed))
      return value.map((item, index) => settle(item, typed[index], [...path, index]));
    if (isObject(value) && isObject(typed)) {
      const entries = Object.entries(value).map(([key, item]) => [
        key,
        settle(item, ownField(typed, key), [...path, key]),
      ]);
      return Object.fromEntries(entries);
    }
    if (typeof typed !== "string" || typed === value) return value;
    const wanted = wantedAt(path, data);
    // An importer has made text of the number, or put it into one.
    if (typeof value === "string") return wanted === "number" ? value : typed;
    if (respelled.get(typed) !== value || wanted === "number") return value;
    if (wanted === "text") return typed;
    warn(`${formatPath(path)}: ${respellingAdvice(typed, value as number)}`);
    return value;
  }

  const asTyped = secondReading(typing);
  if (asTyped === undefined) for (const [typed, number] of respelled) warn(respellingAdvice(typed, number));
  return settle(data, asTyped, []) as Data;
}
