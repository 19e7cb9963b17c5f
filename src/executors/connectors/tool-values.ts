// Fits a step's parameters to a tool's schema.

import { fieldOf } from "../../language/paths.ts";
import type { Problem } from "../../shared/errors.ts";
import { isLongNumber } from "../../shared/numbers.ts";
import { didYouMean } from "../../shared/suggest.ts";
import {
  asType,
  isObject,
  type Json,
  type JsonObject,
  ownField,
  quoted,
  toText,
  type ValueType,
} from "../../shared/values.ts";

const VALUE_TYPES = ["number", "boolean", "array", "object", "string"] as const;

/** What a `$ref` such as `#/$defs/Row` points to within the tool's own schema. */
function referredTo(reference: Json | undefined, root: Json | undefined): Json | undefined {
  if (typeof reference !== "string" || !/^#(\/|$)/.test(reference)) return undefined;
  const keys = reference
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  return keys.reduce(fieldOf, root);
}

/** A schema, what it refers to and its alternatives. */
function variantsOf(schema: Json | undefined, root: Json | undefined): JsonObject[] {
  // A set visits what is added on the way, and each only once, so a circle of references ends.
  const variants = new Set([schema].filter(isObject));
  for (const { $ref, anyOf = [], oneOf = [], allOf = [] } of variants) {
    for (const variant of [referredTo($ref, root), anyOf, oneOf, allOf].flat())
      if (isObject(variant)) variants.add(variant);
  }
  return [...variants];
}

function typesOf(variants: JsonObject[]): ValueType[] {
  const named = variants.flatMap(({ type }) => type ?? []);
  return VALUE_TYPES.filter((type) => named.includes(type) || (type === "number" && named.includes("integer")));
}

function typeOf(value: Json): string {
  return Array.isArray(value) ? "array" : typeof value;
}

function partOf(variants: JsonObject[], keyword: "items" | "properties" | "additionalProperties"): Json | undefined {
  return variants.find((variant) => variant[keyword])?.[keyword];
}

interface Fitting {
  root: Json | undefined;
  /** What stands for a long number where the schema asks for a number. */
  longNumber(numeral: string): string;
}

function converted(given: Json, schema: Json | undefined, fitting: Fitting): Json {
  const variants = variantsOf(schema, fitting.root);
  const types = typesOf(variants);
  const fits = given === null || types.length === 0 || types.includes(typeOf(given) as ValueType);
  const readings = fits ? [] : types.map((type) => (type === "string" ? toText(given) : asType(given, type)));
  const value = readings.find((reading) => reading !== undefined) ?? given;
  if (!fits && types.includes("number") && isLongNumber(value)) return fitting.longNumber(value);
  if (Array.isArray(value)) return value.map((item) => converted(item, partOf(variants, "items"), fitting));
  if (!isObject(value)) return value;
  const [properties, others] = [partOf(variants, "properties"), partOf(variants, "additionalProperties")];
  const schemaOf = (name: string): Json | undefined => (isObject(properties) && ownField(properties, name)) || others;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, converted(item, schemaOf(name), fitting)]),
  );
}

/** Converts a value where the schema asks for another type and it can be read as that. */
export function fitToSchema(given: Json, schema: Json | undefined, longNumber: Fitting["longNumber"] = String): Json {
  return converted(given, schema, { root: schema, longNumber });
}

function valueFault(value: Json, schema: Json, root: Json): string | undefined {
  // What a template will give is not known yet.
  if (value === null || /\{[{%]/.test(toText(value))) return undefined;
  const [fitted, types] = [converted(value, schema, { root, longNumber: String }), typesOf(variantsOf(schema, root))];
  const isNumber = types.includes("number") && isLongNumber(fitted);
  if (types.length > 0 && !isNumber && !types.includes(typeOf(fitted) as ValueType))
    return `takes ${types.join(" or ")} here, not ${quoted(value)}.`;
  const options = isObject(schema) && Array.isArray(schema.enum) ? schema.enum : undefined;
  return options && !options.includes(fitted) ? `takes one of: ${options.map(toText).join(", ")}.` : undefined;
}

export function parameterProblems(label: string, parameters: JsonObject, schema: JsonObject): Problem[] {
  const properties = isObject(schema.properties) ? schema.properties : undefined;
  const required = Array.isArray(schema.required) ? schema.required.map(String) : [];
  const missing = required.filter((name) => !Object.hasOwn(parameters, name));
  const faults = Object.entries(parameters).flatMap(([name, value]) => {
    const field = properties && ownField(properties, name);
    const isUnknown = properties && field === undefined && !schema.additionalProperties;
    const fault = isUnknown
      ? `has no such parameter.${didYouMean(name, Object.keys(properties))}`
      : valueFault(value, field ?? {}, schema);
    return fault ? [{ path: `parameters.${name}`, message: `${label} ${fault}` }] : [];
  });
  return [
    ...missing.map((name) => ({ path: `parameters.${name}`, message: `Missing. ${label} needs it.` })),
    ...faults,
  ];
}
