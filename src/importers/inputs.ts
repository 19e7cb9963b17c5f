import { patternFault } from "../language/patterns.ts";
import { asBoolean, isObject, type Json, type JsonObject, ownField, quoted } from "../shared/values.ts";
import { readInput } from "../workflow/inputs.ts";
import type { Input } from "../workflow/schema.ts";
import { compact, listOf, objectOf, textOf, warnOfUnused } from "./loose.ts";
import { fields, withKnownCase } from "./reading/letter-case.ts";

const FIELDS = "name type description required default enum options pattern validate";
const TYPES: Record<string, Input["type"]> = {
  string: "string",
  path: "string",
  choice: "string",
  environment: "string",
  number: "number",
  integer: "number",
  boolean: "boolean",
  array: "array",
  "string[]": "array",
  object: "object",
};

function inputFrom(name: string, given: JsonObject, warn: (message: string) => void): JsonObject {
  const declared = withKnownCase(given, fields(FIELDS));
  const where = `Input ${name}`;
  warnOfUnused(warn, where, declared, FIELDS);
  const typeName = textOf(declared.type)?.toLowerCase() ?? "string";
  const type = ownField(TYPES, typeName);
  if (!type) warn(`${where}: the type ${quoted(typeName)} is unknown, so any value is accepted.`);
  const pattern = textOf(declared.pattern);
  const badPattern = pattern && patternFault(pattern);
  if (badPattern) warn(`${where}: the pattern is not checked. ${badPattern}`);
  if (declared.validate != null) warn(`${where}: "validate" is shown to the model, and not checked by the server.`);
  const input = compact({
    type,
    description: textOf(declared.description),
    required: asBoolean(declared.required) ?? false,
    enum: listOf(declared.enum ?? declared.options).map((value) => readInput({ type }, value).value),
    pattern: badPattern ? undefined : pattern,
    validation: declared.validate ?? undefined,
  });
  if (declared.default == null) return input;
  const { value, fault } = readInput(input as Input, declared.default);
  if (!fault || declared.default === "") return { ...input, default: value };
  warn(`${where}: its default was left out. ${fault}`);
  return input;
}

/** Inputs from a map by name or a list with names. As in the other tools, one is optional unless it says otherwise. */
export function inputsFrom(given: Json | undefined, warn: (message: string) => void): JsonObject {
  const named = (item: Json): [string, Json] => [
    textOf(objectOf(item).name ?? objectOf(item).Name ?? item) ?? "",
    item,
  ];
  const entries = isObject(given) ? Object.entries(given) : listOf(given).map(named);
  if (entries.some(([name]) => !name)) warn("An input without a name was left out.");
  const inputs = entries.filter(([name]) => name).map(([name, item]) => [name, inputFrom(name, objectOf(item), warn)]);
  return Object.fromEntries(inputs);
}

/** `inputs` as a workflow's field, which is left out when there are none. */
export function unlessEmpty(inputs: JsonObject): JsonObject | undefined {
  return Object.keys(inputs).length > 0 ? inputs : undefined;
}
