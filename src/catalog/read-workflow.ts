import { checkSize, LIMITS } from "../shared/limits.ts";
import { isObject, type Json, jsonIn, parseJson } from "../shared/values.ts";

/** No other format has steps with an `action`, or `extends`. */
function isPlainlyNative(value: unknown): boolean {
  if (!isObject(value)) return false;
  const steps = Array.isArray(value.steps) ? value.steps : [];
  return typeof value.extends === "string" || steps.some((step) => isObject(step) && "action" in step);
}

/** The JSON that a text is, or that it wraps in a sentence and a code fence. A document's fences are its examples. */
function jsonOf(text: string): Json | undefined {
  const isDocument = /^(#{1,6} |---|\d+[.)] |[\w-]+: *[|>])/m.test(text);
  return isDocument ? parseJson(text) : jsonIn(text);
}

/** A workflow that a caller sent as an object or as text, in the native format, with what was lost on the way. */
export async function readWorkflow(given: unknown): Promise<{ workflow: unknown; warnings: string[] }> {
  checkSize("The workflow", given, LIMITS.workflowBytes, "Split it into sub-workflows.");
  const value = typeof given === "string" ? (jsonOf(given) ?? given) : given;
  const mayBeForeign = typeof value === "string" || (isObject(value) && !isPlainlyNative(value));
  if (!mayBeForeign) return { workflow: value, warnings: [] };
  const { convertData, convertText } = await import("../importers/convert.ts");
  const { workflow, warnings } = isObject(value) ? convertData(value) : convertText(value);
  return { workflow, warnings };
}
