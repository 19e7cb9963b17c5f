// Other tools' files are read leniently: a field of the wrong kind counts as absent, and a lone value as a list of one.
import validVersion from "semver/functions/valid.js";
import { asNumber, isObject, type Json, type JsonObject, quoted, shorten } from "../shared/values.ts";

export function textOf(value: Json | undefined): string | undefined {
  return value == null || typeof value === "object" ? undefined : String(value).trim() || undefined;
}

export function objectOf(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

export function listOf(value: Json | undefined): Json[] {
  if (value == null) return [];
  return Array.isArray(value) ? value : [value];
}

export function textsOf(value: Json | undefined): string[] {
  return listOf(value).flatMap((item) => textOf(item) ?? []);
}

export function wholeNumberOf(value: Json | undefined, least: number): number | undefined {
  const number = asNumber(value);
  return number !== undefined && Number.isSafeInteger(number) && number >= least ? number : undefined;
}

/** An object without its undefined fields and empty lists. */
export function compact(fields: Record<string, Json | undefined>): JsonObject {
  const isSet = (value: Json | undefined): boolean => value !== undefined && !(Array.isArray(value) && !value.length);
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => isSet(value))) as JsonObject;
}

export function listed(names: Iterable<string>): string {
  return shorten([...new Set(names)].join(", "), 300);
}

/** Warns of the fields that an importer has no use for. */
export function warnOfUnused(warn: (message: string) => void, where: string, data: JsonObject, used: string): void {
  const known = used.split(" ");
  const unused = Object.keys(data).filter((field) => !known.includes(field));
  if (unused.length > 0)
    warn(`${where}: these fields were left out, since Stepwise has nothing like them: ${listed(unused)}.`);
}

/** Another tool's version label as a semantic version. */
export function versionFrom(given: Json | undefined, warn: (message: string) => void): string | undefined {
  const label = textOf(given);
  if (label === undefined) return undefined;
  const version = [label, `${label}.0`, `${label}.0.0`].map((form) => validVersion(form)).find(Boolean);
  if (!version) warn(`The version ${quoted(label)} is not a semantic version, so the workflow starts at 1.0.0.`);
  return version ?? undefined;
}
