// The values of `format` that a schema can be held to.

import type { Format } from "ajv";
import { fullFormats } from "ajv-formats/dist/formats.js";
import { isObject, type Json } from "../shared/values.ts";

/** The library's patterns are JavaScript's, whose time can grow faster than the text. No real address is longer. */
const LONGEST_TEXT = 4096;

function withinLength(format: Format): Format {
  const check = typeof format === "object" && !(format instanceof RegExp) ? format.validate : format;
  const isAboutNumbers = typeof format === "object" && "type" in format && format.type === "number";
  if (check === true || isAboutNumbers) return format;
  const fits = (text: string): boolean =>
    check instanceof RegExp ? check.test(text) : (check as (text: string) => boolean)(text);
  return (text: string) => text.length <= LONGEST_TEXT && fits(text);
}

export const FORMATS: Record<string, Format> = {
  ...Object.fromEntries(Object.entries(fullFormats).map(([name, format]) => [name, withinLength(format as Format)])),
  // The library's pattern for this one can stall even on a short text.
  url: (text: string) => /^(https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text),
  byte: (text: string) => text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text),
};

/** Keywords whose values are data, in which `format` may be any field's name. */
const DATA_KEYWORDS = ["const", "default", "enum", "examples"];
/** Keywords whose values have the user's own names as keys. */
const NAMING_KEYWORDS = ["properties", "patternProperties", "$defs", "definitions"];

/** The formats that a schema names. */
export function formatsIn(schema: Json): string[] {
  if (Array.isArray(schema)) return schema.flatMap(formatsIn);
  return Object.entries(isObject(schema) ? schema : {}).flatMap(([keyword, value]) => {
    if (keyword === "format") return typeof value === "string" ? [value] : [];
    if (DATA_KEYWORDS.includes(keyword)) return [];
    return formatsIn(NAMING_KEYWORDS.includes(keyword) && isObject(value) ? Object.values(value) : value);
  });
}
