import { isNestedDeeperThan, LIMITS } from "./limits.ts";
import { asExactNumber, parseExactly } from "./numbers.ts";

export type Json = null | boolean | number | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

/** Liquid filters from plugins, by name. */
export type Filters = Readonly<Record<string, (value: Json, ...parameters: Json[]) => unknown>>;

/** What a template or a condition can reach. */
export interface Lookup {
  /** Finds a variable by name; `undefined` means that there is none. */
  (name: string): Json | undefined;
  filters?: Filters;
  /** The other forms of a variable that a tool gave, in which a path may be found. */
  extrasOf?(name: string): Extras | undefined;
  /** Whether a command of the run printed exactly this. */
  wasPrinted?(text: string): boolean;
  /** A placeholder gives a command's output of one line as that line, as a shell's `$(…)` does. */
  takesLines?: boolean;
}

export type Link = { uri: string; name?: string };
export type Media = { type: "image" | "audio"; data: string; mimeType: string };

/** What a tool sent beside the text that is its result. */
export type Extras = {
  structure?: Json;
  /** The structure was only the text under this name, so it is not kept twice. */
  text_as?: string;
  links?: Link[];
  media?: Media[];
};

/** A lookup in which some names mean something else. */
export function lookupWith(outer: Lookup, own: (name: string) => { value: Json; extras?: Extras } | undefined): Lookup {
  const lookup: Lookup = (name) => {
    const found = own(name);
    return found ? found.value : outer(name);
  };
  const extrasOf = (name: string): Extras | undefined => (own(name) ?? { extras: outer.extrasOf?.(name) }).extras;
  return Object.assign(lookup, outer, { extrasOf });
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A deep copy of plain data, which leaves out what is undefined as JSON does. Texts are shared, and cost nothing. */
export function copyOf<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  // Assigning to `__proto__` would set no field.
  const copy: Record<string, unknown> = Object.hasOwn(value, "__proto__") ? { ["__proto__"]: undefined } : {};
  for (const key of Object.keys(value)) {
    const item = (value as Record<string, unknown>)[key];
    if (item !== undefined) copy[key] = copyOf(item);
  }
  return copy as T;
}

export function ownField<T>(object: Record<string, T>, key: string): T | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

export function toText(value: Json): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** The first `length` characters, without half a surrogate pair at the end. */
export function textStart(text: string, length: number): string {
  const start = text.slice(0, length);
  return length < text.length ? start.replace(/[\uD800-\uDBFF]$/, "") : start;
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${textStart(text, length - 1).trimEnd()}…` : text;
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

/** Text of one line without the newline at its end. Any other text stays as it is. */
export function asLine(text: string): string {
  return text.indexOf("\n") === text.length - 1 ? text.replace(/\r?\n$/, "") : text;
}

export function parseJson(text: string): Json | undefined {
  try {
    const value = parseExactly<Json>(text);
    return isNestedDeeperThan(value, LIMITS.jsonDepth) ? undefined : value;
  } catch {
    return undefined;
  }
}

/** The JSON that a text holds: all of it, or its one code fence that parses. */
export function jsonIn(text: string): Json | undefined {
  const whole = parseJson(text);
  if (whole !== undefined) return whole;
  const first = text.indexOf("```");
  const last = text.lastIndexOf("```");
  if (first === last) return undefined;
  const parseFence = (body: string): Json | undefined => parseJson(body.replace(/^json[5c]?/i, ""));
  const outermost = parseFence(text.slice(first + 3, last));
  if (outermost !== undefined) return outermost;
  const fences = text.split("```", 40).filter((_, index) => index % 2 === 1);
  const parsed = fences.map(parseFence).filter((value) => value !== undefined);
  return parsed.length === 1 ? parsed[0] : undefined;
}

/** Text that holds a JSON object or array becomes that; anything else stays as it is. */
export function structured<T>(value: T): T | Json {
  if (typeof value !== "string" || !/^\s*[[{]|```/.test(value)) return value;
  const parsed = jsonIn(value);
  return typeof parsed === "object" && parsed !== null ? parsed : value;
}

/** For counts and settings. Users' data may hold a long number, which `asExactNumber` reads. */
export function asNumber(value: unknown): number | undefined {
  const number = asExactNumber(value);
  return typeof number === "number" ? number : undefined;
}

export function asBoolean(value: unknown): boolean | undefined {
  if (typeof value === "boolean") return value;
  if (typeof value !== "string") return undefined;
  const word = value.trim();
  if (/^(true|yes)\.?$/i.test(word)) return true;
  return /^(false|no)\.?$/i.test(word) ? false : undefined;
}

export type ValueType = "string" | "number" | "boolean" | "array" | "object";

/** Reads a value as a type, decoding text. `undefined` means that it is not one. */
export function asType(value: unknown, type: ValueType): Json | undefined {
  if (type === "number") return asExactNumber(value);
  if (type === "boolean") return asBoolean(value);
  if (type === "string") return ["string", "number", "boolean"].includes(typeof value) ? String(value) : undefined;
  const decoded = structured(value);
  if (type === "array") return Array.isArray(decoded) ? decoded : undefined;
  return isObject(decoded) ? decoded : undefined;
}

/** A short rendering of a value for an error message. */
export function quoted(value: unknown): string {
  return shorten(JSON.stringify(value) ?? "nothing", 60);
}

/** Every text inside a value. */
export function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return isObject(value) || Array.isArray(value) ? Object.values(value).flatMap(textsIn) : [];
}
