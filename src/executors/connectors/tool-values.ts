// Fits a step's parameters to a tool's schema, and a tool's reply to a step's result.
import type { CallToolResult } from "@modelcontextprotocol/client";
import { fieldOf } from "../../language/paths.ts";
import type { Problem } from "../../shared/errors.ts";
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
import type { CallOutcome } from "../executor.ts";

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

function partOf(variants: JsonObject[], keyword: "items" | "properties"): Json | undefined {
  return variants.find((variant) => variant[keyword])?.[keyword];
}

/** Converts a value where the schema asks for another type and it can be read as that. */
export function fitToSchema(given: Json, schema: Json | undefined, root: Json | undefined = schema): Json {
  const variants = variantsOf(schema, root);
  const types = typesOf(variants);
  const fits = given === null || types.length === 0 || types.includes(typeOf(given) as ValueType);
  const readings = fits ? [] : types.map((type) => (type === "string" ? toText(given) : asType(given, type)));
  const value = readings.find((reading) => reading !== undefined) ?? given;
  if (Array.isArray(value)) return value.map((item) => fitToSchema(item, partOf(variants, "items"), root));
  const properties = partOf(variants, "properties");
  if (!isObject(value) || !isObject(properties)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, fitToSchema(item, ownField(properties, name), root)]),
  );
}

function valueFault(value: Json, schema: Json, root: Json): string | undefined {
  // What a template will give is not known yet.
  if (value === null || /\{[{%]/.test(toText(value))) return undefined;
  const [fitted, types] = [fitToSchema(value, schema, root), typesOf(variantsOf(schema, root))];
  if (types.length > 0 && !types.includes(typeOf(fitted) as ValueType))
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

/** A tool's text, else its structured content, else its other content as it came. */
export function outcomeOf(label: string, { content = [], structuredContent, isError }: CallToolResult): CallOutcome {
  const texts = content.flatMap((block) => {
    if (block.type === "text") return [block.text];
    return block.type === "resource" && "text" in block.resource ? [block.resource.text] : [];
  });
  const other = structuredContent ?? (content.length > 0 ? content : "");
  const result = texts.length > 0 ? texts.join("\n") : (other as Json);
  return isError ? { error: `${label} reported an error: ${toText(result)}` } : { result };
}
