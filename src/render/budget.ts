import type { Variable } from "../engine/data/run.ts";
import { MEGABYTE } from "../shared/limits.ts";
import { type Json, parseJson, textStart, toText } from "../shared/values.ts";
import { leadingText, roughLength } from "./large-values.ts";

/** A length that no value reaches, for readers who cannot ask for the rest. */
export const UNCUT: number = Number.MAX_SAFE_INTEGER;

/** A value up to this length comes with its name, whoever wrote it. */
export const SHORT_VALUE = 120;

export function isShort({ value, bytes }: Variable): boolean {
  if (typeof value === "string") return value.length <= SHORT_VALUE;
  // A character takes at most three bytes, which spares turning a large value into text.
  return bytes <= 3 * SHORT_VALUE && toText(value).length <= SHORT_VALUE;
}

/** The name under which `get_execution` pages the current step's uncut text. */
export const STEP_TEXT_VARIABLE = "#step";

/**
 * The longest text that `render` gives within `maxLength`, by cutting every value to a common length.
 * Where even the shortest is too long, that is returned: an instruction is never cut.
 */
export function fitWithin(maxLength: number, render: (valueLength: number) => string): string {
  const whole = render(maxLength);
  if (whole.length <= maxLength) return whole;
  let [fits, overflows] = [0, maxLength];
  while (overflows - fits > 32) {
    const middle = Math.floor((fits + overflows) / 2);
    if (render(middle).length <= maxLength) fits = middle;
    else overflows = middle;
  }
  return render(fits);
}

/** A value's text up to a length, and how to get the rest where it was cut. */
export function cutValue(value: Json, length: number, variable: string | undefined): { text: string; rest?: string } {
  const roughly = typeof value === "string" ? 0 : roughLength(value);
  const isHuge = roughly > length + MEGABYTE;
  const whole = isHuge ? leadingText(value, length) : toText(value);
  if (!isHuge && whole.length <= Math.max(length, SHORT_VALUE)) return { text: whole };
  const text = textStart(whole, length);
  const more = isHuge ? `about ${roughly - text.length}` : whole.length - text.length;
  const page =
    variable === undefined
      ? `variable "${STEP_TEXT_VARIABLE}"`
      : `variable ${JSON.stringify(variable)}, offset ${text.length}`;
  return { text, rest: `[cut, ${more} characters more: get_execution with ${page}]` };
}

/** A template's loop makes one long value out of many short ones. Its middle is cut, so the words around it stay. */
export function cutRepeats(text: string, template: string, length: number): string {
  if (!/\{%-?\s*(for|tablerow)\b/.test(template) || text.length <= length + 2 * template.length) return text;
  const end = text.slice(-template.length).replace(/^[\uDC00-\uDFFF]/, "");
  const { text: start, rest = "" } = cutValue(text.slice(0, -end.length), length + template.length, undefined);
  return start + rest + end;
}

/** Sets text apart as data, in a fence that it cannot close. */
export function fenced(text: string, label = ""): string {
  let longest = 2;
  for (const [run] of text.matchAll(/`{3,}/g)) longest = Math.max(longest, run.length);
  const fence = "`".repeat(longest + 1);
  return `${fence}${label}\n${text}\n${fence}`;
}

/** What follows a variable's name. */
export function showValue(value: Json, length: number, variable: string): string {
  const { text, rest } = cutValue(value, length, variable);
  if (rest) return text ? `\n${fenced(text)}\n${rest}` : ` ${rest}`;
  if (typeof value !== "string") return ` ${text}`;
  // Most clients send JSON as text, which needs no fence while it is one line.
  if (!/[\r\n\u2028\u2029]/.test(value) && /^[[{]/.test(value) && parseJson(value) !== undefined) return ` ${value}`;
  const literal = JSON.stringify(value);
  return literal.length === value.length + 2 ? ` ${literal}` : `\n${fenced(value)}`;
}
