// Clients send objects, numbers and booleans as text, and fill unused arguments with blanks. Both are undone here.
import * as z from "zod";
import { problemsError } from "../shared/errors.ts";
import { parseExactly } from "../shared/numbers.ts";
import { asBoolean, asNumber, isObject, jsonIn } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";
import { type Arguments, TOOLS, type ToolName } from "./tools.ts";

/** Names that callers mix up. The tools of workflows-mcp use both `id` and `workflow_id`. */
const ALIASES: Record<string, string> = {
  id: "workflow_id",
  workflow_id: "id",
  inputs: "input",
  step_result: "result",
};

function decodeJson(text: string): unknown {
  try {
    return parseExactly(text);
  } catch {
    return jsonIn(text) ?? text;
  }
}

/** A value that can mean nothing for an optional argument of this kind. */
function isFiller(schema: z.core.$ZodType, value: unknown): boolean {
  if (schema instanceof z.ZodUnknown) return false;
  if (value === null || (typeof value === "string" && /^\s*(null|undefined)?\s*$/.test(value))) return true;
  if (typeof value === "object") return Object.keys(value).length === 0;
  return schema instanceof z.ZodNumber && value === 0;
}

function decodeObject(schema: z.ZodObject, given: Record<string, unknown>): Record<string, unknown> {
  const decoded: Record<string, unknown> = {};
  for (const [name, field] of Object.entries<z.ZodType>(schema.shape)) {
    const alias = ALIASES[name];
    const raw = given[name] ?? (alias && !(alias in schema.shape) ? given[alias] : undefined) ?? given[name];
    const inner = field instanceof z.ZodOptional ? field.unwrap() : field;
    const value = decode(inner, raw);
    if (value !== undefined && !(inner !== field && isFiller(inner, value))) decoded[name] = value;
  }
  return decoded;
}

function decode(schema: z.core.$ZodType, value: unknown): unknown {
  if (schema instanceof z.ZodUnknown || value === undefined || value === null) return value;
  if (schema instanceof z.ZodString) return typeof value === "number" ? String(value) : value;
  if (schema instanceof z.ZodNumber) return asNumber(value) ?? value;
  if (schema instanceof z.ZodBoolean) return asBoolean(value) ?? value;
  if (schema instanceof z.ZodEnum) return typeof value === "string" ? value.trim().toLowerCase() : value;
  const decoded = typeof value === "string" ? decodeJson(value) : value;
  if (schema instanceof z.ZodObject && isObject(decoded)) return decodeObject(schema, decoded);
  if (!(schema instanceof z.ZodArray)) return decoded;
  const items: unknown[] = Array.isArray(decoded) ? decoded : [decoded];
  return items.map((item) => decode(schema.element, item)).filter((item) => !isFiller(schema.element, item));
}

export function readArguments<Name extends ToolName>(name: Name, given: Record<string, unknown> = {}): Arguments<Name> {
  const schema: z.ZodObject = TOOLS[name].arguments;
  const decoded = decodeObject(schema, given);
  const { error } = schema.safeParse(decoded, { reportInput: true });
  if (error) throw problemsError(`The arguments do not fit ${name}:`, zodProblems(error.issues));
  // Zod's copy would silently lose a key named __proto__, which must get its own error.
  return decoded as Arguments<Name>;
}
