import { isObject, type Json, type JsonObject, ownField } from "../../shared/values.ts";

/**
 * The words of a format, as against its users' own. An object names fields, with `*` for every entry of a map;
 * a list holds the words that a value may be. Lists in the data are looked through.
 */
export type Spelling = { [field: string]: Spelling } | readonly string[];

/** A spelling for fields whose values are the user's own. */
export function fields(names: string | string[]): Record<string, Spelling> {
  return Object.fromEntries((typeof names === "string" ? names.split(" ") : names).map((name) => [name, []]));
}

function respell(word: string, words: readonly string[]): string {
  const lowerCase = word.trim().toLowerCase();
  return words.includes(word) ? word : (words.find((known) => known.toLowerCase() === lowerCase) ?? word);
}

function respellValue(value: Json, spelling: Spelling): Json {
  if (Array.isArray(value)) return value.map((item) => respellValue(item, spelling));
  if (Array.isArray(spelling)) return typeof value === "string" ? respell(value, spelling) : value;
  return isObject(value) ? withKnownCase(value, spelling as Record<string, Spelling>) : value;
}

/** The data with a format's own words in their usual letter case. */
export function withKnownCase(data: JsonObject, spelling: Record<string, Spelling>): JsonObject {
  const names = Object.keys(spelling);
  const entries = Object.entries(data).map(([written, value]) => {
    const usual = respell(written, names);
    const name = Object.hasOwn(data, usual) ? written : usual;
    const inner = ownField(spelling, name) ?? spelling["*"];
    return [name, inner ? respellValue(value, inner) : value];
  });
  return Object.fromEntries(entries);
}
