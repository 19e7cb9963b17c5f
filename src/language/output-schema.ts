import { Ajv, type ErrorObject, type FuncKeywordDefinition, type Options, type ValidateFunction } from "ajv";
import { Ajv2019 } from "ajv/dist/2019.js";
import { Ajv2020 } from "ajv/dist/2020.js";
import { LRUCache } from "lru-cache";
import { formatPath, messageOf, type Problem, StepwiseError } from "../shared/errors.ts";
import { isLongNumber, isMultipleOf } from "../shared/numbers.ts";
import { copyOf, isObject, type Json, type JsonObject, jsonIn, quoted, toText } from "../shared/values.ts";
import { FORMATS } from "./formats.ts";
import { matchesPattern, patternFault } from "./patterns.ts";

/** Ajv's hook for patterns, so that those inside a schema run on RE2 too. */
function linearPattern(pattern: string): { test(text: string): boolean; toString(): string } {
  const fault = patternFault(pattern);
  if (fault) throw new StepwiseError(fault);
  return { test: (text) => matchesPattern(text, pattern), toString: () => pattern };
}

const OPTIONS: Options = {
  strict: false,
  allErrors: true,
  verbose: true,
  ownProperties: true,
  validateFormats: false,
  logger: false,
  // Without the meta-schema, which is slow to compile, Ajv still refuses a keyword whose value has the wrong type.
  meta: false,
  validateSchema: false,
  code: { regExp: Object.assign(linearPattern, { code: "linearPattern" }) },
};

const validators = new LRUCache<string, ValidateFunction>({ max: 200 });

/** Ajv divides in binary, where 19.99 is no multiple of 0.01. */
const DECIMAL_MULTIPLE_OF: FuncKeywordDefinition = {
  keyword: "multipleOf",
  type: "number",
  schemaType: "number",
  errors: false,
  validate: (unit: number, value: number) => isMultipleOf(value, unit),
  error: { message: ({ schema }) => `must be multiple of ${schema}` },
};

const BOUND = /^(m(in|ax)(imum|Length|Items|Properties)|exclusiveM(in|ax)imum)$/;

/** A schema is in 2020-12, as in MCP, unless it names an older draft or lists its `items` as those did. */
function dialectOf({ $schema }: JsonObject, text: string): typeof Ajv {
  const hasLaterKeywords = /"prefixItems"|"dependentRequired"|"unevaluated/.test(text);
  if (/draft-0[4-7]/.test(String($schema)) && !hasLaterKeywords) return Ajv;
  return /"items":\[/.test(text) ? Ajv2019 : Ajv2020;
}

function compile(schema: JsonObject, checksFormats: boolean): ValidateFunction {
  const text = JSON.stringify(schema);
  const options = checksFormats ? { ...OPTIONS, validateFormats: true, formats: FORMATS } : OPTIONS;
  const Dialect = dialectOf(schema, text);
  // The largest 64-bit integer is a common bound, and Ajv takes only numbers there.
  const bounded = JSON.parse(text, (key, value) => (BOUND.test(key) && isLongNumber(value) ? Number(value) : value));
  const ajv = new Dialect(options).removeKeyword("multipleOf").addKeyword(DECIMAL_MULTIPLE_OF);
  return ajv.compile({ ...bounded, $async: false });
}

function validatorFor(schema: JsonObject, checksFormats = false): ValidateFunction {
  const key = JSON.stringify([schema, checksFormats]);
  const validator = validators.get(key) ?? compile(schema, checksFormats);
  validators.set(key, validator);
  return validator;
}

/** A long number is kept as text. Where the schema wants a number, it is checked as the nearest one. */
function faultsOf(validate: ValidateFunction, value: Json): ErrorObject[] {
  if (validate(value)) return [];
  const errors = validate.errors ?? [];
  const misread = errors.filter(
    ({ keyword, params, data }) => keyword === "type" && /number|integer/.test(params.type) && isLongNumber(data),
  );
  if (misread.length === 0) return errors;
  const holder: JsonObject = { "": copyOf(value) };
  for (const { instancePath, data } of misread) {
    const keys = instancePath.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
    const last = keys.pop() ?? "";
    keys.reduce((parent, key) => parent[key] as JsonObject, holder)[last] = Number(data);
  }
  return validate(holder[""]) ? [] : (validate.errors ?? []);
}

/** Why a schema cannot be used, if it cannot. */
export function schemaFault(schema: JsonObject): string | undefined {
  try {
    validatorFor(schema)(null);
    return undefined;
  } catch (error) {
    return `Not a usable JSON Schema: ${messageOf(error)}`;
  }
}

function toProblem(root: string, error: ErrorObject): Problem {
  const segments = error.instancePath.split("/").slice(1);
  const path = [root, ...segments.map((part) => (/^\d+$/.test(part) ? Number(part) : part))];
  const { missingProperty, additionalProperty, allowedValues } = error.params;
  if (missingProperty) return { path: formatPath([...path, missingProperty]), message: "Missing. Add it." };
  if (additionalProperty)
    return { path: formatPath([...path, additionalProperty]), message: "Not allowed. Remove it." };
  const rule = allowedValues ? `must be one of ${allowedValues.map(quoted).join(", ")}` : error.message;
  return { path: formatPath(path), message: `${rule}, but is ${quoted(error.data)}.` };
}

/** Where a value does not fit a schema. Text is read as JSON where the schema needs that. */
export function schemaProblems(schema: JsonObject, value: Json, root: string, checksFormats = false): Problem[] {
  const validate = validatorFor(schema, checksFormats);
  const decoded = typeof value === "string" && schema.type !== "string" ? jsonIn(value) : undefined;
  const takesText = decoded !== undefined && typeof decoded !== "object";
  if (takesText && validate(value)) return [];
  const faults = faultsOf(validate, decoded === undefined ? value : decoded);
  return faults.slice(0, 20).map((error) => toProblem(root, error));
}

const STRUCTURE_KEYWORDS = ["type", "properties", "required", "items", "enum", "description", "title", "$schema"];

/** A schema in few tokens, such as `{score: number (maximum 1), tags?: [string]}`. No constraint is left out. */
export function briefSchema(schema: Json): string {
  if (!isObject(schema) || Array.isArray(schema.items)) return JSON.stringify(schema);
  const remarks = Object.entries(schema)
    .filter(([keyword]) => !STRUCTURE_KEYWORDS.includes(keyword))
    .map(([keyword, value]) => `${keyword} ${toText(value)}`);
  if (typeof schema.description === "string") remarks.unshift(schema.description);
  return remarks.length > 0 ? `${briefType(schema)} (${remarks.join("; ")})` : briefType(schema);
}

function briefType({ type, properties, required, items, enum: options }: JsonObject): string {
  if (Array.isArray(options)) return options.map((option) => JSON.stringify(option)).join("|");
  if (items !== undefined) return `[${briefSchema(items)}]`;
  const needed = Array.isArray(required) ? required.map(String) : [];
  const fields = { ...Object.fromEntries(needed.map((name) => [name, {}])), ...(isObject(properties) && properties) };
  const described = Object.entries(fields).map(
    ([name, field]) => `${name}${needed.includes(name) ? "" : "?"}: ${briefSchema(field)}`,
  );
  return described.length > 0 ? `{${described.join(", ")}}` : [type ?? "any"].flat().join("|");
}
