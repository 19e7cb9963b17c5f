// What the form's fields hold, and the inputs that it sends. The server gives each its type, so no digit is lost here.
import { parseExactly } from "../../../shared/numbers.ts";
import type { Json, JsonObject } from "../../../shared/values.ts";
import type { Input } from "../../../workflow/schema.ts";

/** By input. A field that nobody has touched keeps its exact value, and one that is left out is empty. */
export type Values = Map<string, Json | undefined>;

export function isRequired(input: Input): boolean {
  return input.required !== false && input.default === undefined;
}

/** The defaults, or the inputs of the run that is being repeated, even those that the workflow does not declare. */
export function firstValues(inputs: Record<string, Input>, earlier: JsonObject = {}): Values {
  const defaults = Object.entries(inputs).map(([name, input]) => [name, input.default] as const);
  return new Map([...defaults, ...Object.entries(earlier)]);
}

/** An input without a type takes text as text, unless its field began with a value of another kind. */
export function typedValue(text: string, input: Input, first: Json | undefined): Json | undefined {
  if (text === "") return undefined;
  if (input.type !== undefined || first === undefined || typeof first === "string") return text;
  try {
    return parseExactly<Json>(text);
  } catch {
    return text;
  }
}

export function inputsOf(values: Values): JsonObject {
  return Object.fromEntries([...values].filter(([, value]) => value !== undefined)) as JsonObject;
}
