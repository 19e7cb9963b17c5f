// The one rule for numbers: a number never loses a digit. One that a JavaScript number cannot hold, such as a 19-digit
// id, is kept as the text of its digits. That text, a long number, still counts as a number wherever one is wanted.
// This file also runs in the browser.

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i;
const WHOLE = /^[-+]?\d+$/;
/** Longer text is never read as a number, which bounds the work on it. */
const LONGEST = 400;
/** A JavaScript number holds any 15 digits, with an exponent of two digits. */
const MAY_BE_LONG = /[\d.]{16}|\de[-+]?\d{3}/i;

/** The value is `digits` times ten to the power of `exponent`. */
interface Decimal {
  digits: bigint;
  exponent: number;
}

function decimalOf(value: unknown): Decimal | undefined {
  if (typeof value !== "number" && (typeof value !== "string" || value.length > LONGEST)) return undefined;
  const [matched, sign, whole, fraction = "", power = "0"] = DECIMAL.exec(String(value).trim()) ?? [];
  if (matched === undefined || Math.abs(Number(power)) > 2 * LONGEST) return undefined;
  return { digits: BigInt(`${sign}${whole}${fraction}`), exponent: Number(power) - fraction.length };
}

/** Two numbers as whole ones, each multiplied by the same power of ten. */
function aligned(left: unknown, right: unknown): [bigint, bigint] | undefined {
  const [first, second] = [decimalOf(left), decimalOf(right)];
  if (!first || !second) return undefined;
  const lowest = Math.min(first.exponent, second.exponent);
  const scaled = ({ digits, exponent }: Decimal): bigint => digits * 10n ** BigInt(exponent - lowest);
  return [scaled(first), scaled(second)];
}

/** Compares numbers, or texts of numbers, digit by digit: -1, 0 or 1. Anything else has no order. */
export function compareNumbers(left: unknown, right: unknown): number | undefined {
  if (typeof left === "number" && typeof right === "number") return Math.sign(left - right);
  const pair = aligned(left, right);
  return pair && Number(pair[0] > pair[1]) - Number(pair[0] < pair[1]);
}

/** In decimal, so that 19.99 is a multiple of 0.01. */
export function isMultipleOf(value: number | string, unit: number): boolean {
  const pair = aligned(value, unit);
  return pair !== undefined && pair[1] !== 0n && pair[0] % pair[1] === 0n;
}

/** The number that a numeral stands for, or the numeral itself where a number would lose some of it. */
export function exactNumber(numeral: string): number | string {
  const number = Number(numeral);
  if (!MAY_BE_LONG.test(numeral)) return number;
  const isKept = WHOLE.test(numeral)
    ? String(number) === String(BigInt(numeral))
    : compareNumbers(numeral, number) === 0;
  return isKept ? number : numeral;
}

export function isLongNumber(value: unknown): value is string {
  if (typeof value !== "string" || value.length > LONGEST) return false;
  return JSON_NUMBER.test(value) && typeof exactNumber(value) === "string";
}

/** A number, or the text of one, as a number or a long number. */
export function asExactNumber(value: unknown): number | string | undefined {
  if (typeof value === "number") return value;
  if (typeof value !== "string" || value.length > LONGEST || !DECIMAL.test(value.trim())) return undefined;
  const exact = exactNumber(value.trim());
  return typeof exact === "number" || isLongNumber(exact) ? exact : undefined;
}

const ROUNDING: Record<string, (left: number, right: number) => number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  "%": (left, right) => left % right,
};

const EXACT: Record<string, (left: bigint, right: bigint) => bigint | undefined> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => (right !== 0n && left % right === 0n ? left / right : undefined),
  "%": (left, right) => (right !== 0n ? left % right : undefined),
};

/** Arithmetic. On whole numbers it is exact, however long they are. Fractions round as in JavaScript. */
export function calculate(
  operator: string,
  left: number | string,
  right: number | string,
): number | string | undefined {
  const areWhole = WHOLE.test(String(left)) && WHOLE.test(String(right));
  const exact = areWhole ? EXACT[operator]?.(BigInt(left), BigInt(right)) : undefined;
  if (exact !== undefined) return asExactNumber(String(exact));
  const result = ROUNDING[operator]?.(Number(left), Number(right));
  // Adding zero turns -0, which JSON cannot hold, into 0.
  return result !== undefined && Number.isFinite(result) ? result + 0 : undefined;
}

/** The index after the quote that closes a text of JSON. */
function endOfText(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (json[at - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return at + 1;
  }
  return json.length;
}

/** JSON, or some lines of it, with each long number in quotes. */
export function quoteLongNumbers(json: string): string {
  if (!MAY_BE_LONG.test(json)) return json;
  const token = /"|(?<![^\s:,[])-?\d[\d.eE+-]*(?![^\s,\]}])/g;
  let [quoted, copiedTo] = ["", 0];
  for (let found = token.exec(json); found; found = token.exec(json)) {
    const [text] = found;
    if (text === '"') {
      token.lastIndex = endOfText(json, found.index);
    } else if (JSON_NUMBER.test(text) && (text.length > LONGEST || isLongNumber(text))) {
      quoted += `${json.slice(copiedTo, found.index)}"${text}"`;
      copiedTo = token.lastIndex;
    }
  }
  return quoted + json.slice(copiedTo);
}

/** `JSON.parse` for all JSON that comes from outside. It throws alike, and loses no digit. */
export function parseExactly<Value = unknown>(json: string): Value {
  const value = JSON.parse(json);
  const quoted = quoteLongNumbers(json);
  return quoted.length === json.length ? value : JSON.parse(quoted);
}
