// The named entries of the configuration. One that cannot be used is given as the reason, and does not spoil the others.

import type * as z from "zod";
import { formatProblems } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";

export function readFields<Schema extends z.ZodObject>(schema: Schema, given: object): z.output<Schema> | Error {
  const { data, error } = schema.safeParse(given, { reportInput: true });
  // A value in the wrong place may be a secret.
  const issues = error?.issues.map((issue) =>
    issue.code === "invalid_type" && issue.input ? { ...issue, input: "…" } : issue,
  );
  return data ?? new Error(formatProblems(zodProblems(issues ?? [])).join(" "));
}

/** A field that is not understood may be meant to restrict, so it is refused. */
export function readEntry<Schema extends z.ZodObject>(schema: Schema, given: JsonObject): z.output<Schema> | Error {
  const known = Object.keys(schema.shape);
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown === undefined) return readFields(schema, given);
  return new Error(`It has no field ${quoted(unknown)}.${didYouMean(unknown, known)} Use: ${known.join(", ")}.`);
}

export function readSection<Config>(
  file: JsonObject,
  key: string,
  read: (entry: Json, name: string) => Config | Error,
  warn: (message: string) => void,
): Record<string, Config | Error> {
  const given = file[key] ?? {};
  if (!isObject(given)) warn(`"${key}" has no effect. Give an object with an entry for each name.`);
  const entries = Object.entries(isObject(given) ? given : {}).map(
    ([name, entry]) => [name, read(entry, name)] as const,
  );
  for (const [name, entry] of entries)
    if (entry instanceof Error) warn(`${key}.${name} cannot be used. ${entry.message}`);
  return Object.fromEntries(entries);
}
