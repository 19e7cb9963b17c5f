// WorkRail's conditions are always true or false, so each becomes an expression that the server can always decide.
import { parseExpression } from "../../language/expression.ts";
import { patternFault } from "../../language/patterns.ts";
import { isObject, type Json, quoted, toText } from "../../shared/values.ts";
import { RecordReader } from "../record-reader.ts";
import type { Conversion } from "./conversion.ts";

/** Expressions that stand in for variables, such as `loop.index` for a loop's counter. */
type Aliases = Map<string, string>;

const ORDERINGS = { gt: ">", gte: ">=", lt: "<", lte: "<=" };
const TRUE_WORDS = ["true", "yes", "1"];
const FALSE_WORDS = ["false", "no", "0"];

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

export function joined(parts: string[], operator: "&&" | "||"): string {
  if (parts.length > 1) return `(${parts.join(` ${operator} `)})`;
  return parts[0] ?? String(operator === "&&");
}

/** The name under which the model is asked to send a variable. WorkRail's keys are flat, and may hold any character. */
export function steeringVariable(key: string, conversion: Conversion): string {
  const isUsable = parseExpression(key)?.type === "Identifier" && /^[\p{L}\p{N}_$]+$/u.test(key) && key !== "loop";
  const name = isUsable ? key : `var_${key.replace(/\W/g, "_")}`;
  if (!isUsable) conversion.source.warn(`A condition cannot name the variable "${key}", so it is now "${name}".`);
  conversion.steering.add(name);
  return name;
}

function normalized(value: Json): string {
  return toText(value ?? "")
    .trim()
    .toLowerCase();
}

function equals(name: string, expected: Json): string {
  const text = `lower(trim(default(${name}, "")))`;
  if (expected === null) return `!exists(${name})`;
  if (typeof expected === "number") return `default(${name}, null) in [${expected}]`;
  if (typeof expected === "boolean") return `${text} in ${JSON.stringify(expected ? TRUE_WORDS : FALSE_WORDS)}`;
  // WorkRail compares lists and objects by identity.
  if (typeof expected === "object") return "false";
  const word = normalized(expected);
  const sameText = `${text} == ${JSON.stringify(word)}`;
  if (word === "") return joined([`exists(${name})`, sameText], "&&");
  const isTruthWord = [...TRUE_WORDS, ...FALSE_WORDS].includes(word);
  // Inside brackets values are compared strictly, so this matches a real boolean only.
  const sameBoolean = `[default(${name}, null)] == [${TRUE_WORDS.includes(word)}]`;
  return isTruthWord ? joined([sameText, sameBoolean], "||") : sameText;
}

function matches(name: string, pattern: string, { source }: Conversion): string {
  const fault = patternFault(`(?i)${pattern}`);
  if (!fault) return `matches(trim(default(${name}, "")), ${JSON.stringify(`(?i)${pattern}`)})`;
  source.warn(`The model will judge whether ${name} matches ${quoted(pattern)}. ${fault}`);
  return `the variable ${name} matches the regular expression /${pattern}/i`;
}

function comparison(name: string, condition: RecordReader, conversion: Conversion): string {
  const [same, different] = [condition.get("equals"), condition.get("not_equals")];
  if (same !== undefined) return equals(name, same);
  if (different !== undefined) return `!(${equals(name, different)})`;
  for (const [key, operator] of Object.entries(ORDERINGS)) {
    const bound = condition.get(key);
    // The second half is false for text that merely holds a number.
    if (bound !== undefined)
      return `default(${name} ${operator} ${JSON.stringify(bound)} && [${name}] == [+${name}], false)`;
  }
  for (const [key, before, after] of [
    ["contains", "", ""],
    ["startsWith", "^", ""],
    ["endsWith", "", "$"],
  ] as const) {
    const part = condition.get(key);
    if (part !== undefined) return matches(name, before + escapePattern(normalized(part)) + after, conversion);
  }
  const pattern = condition.get("matches");
  if (pattern !== undefined) return matches(name, toText(pattern), conversion);
  if (condition.get("in") !== undefined) {
    const options = condition.list("in").map((option) => equals(name, option));
    return joined(options, "||");
  }
  return `!([default(${name}, null)] in [[null], [false], [0], [""]])`;
}

function expressionOf(given: Json, conversion: Conversion, aliases?: Aliases): string {
  const condition = new RecordReader(given);
  const key = condition.text("var");
  if (key !== undefined) {
    const expression = comparison(aliases?.get(key) ?? steeringVariable(key, conversion), condition, conversion);
    const ignored = condition.unread().join(", ");
    if (ignored) conversion.source.warn(`The condition on ${key} ignores ${ignored}, as it does in WorkRail.`);
    return expression;
  }
  const partsOf = (name: string): string[] =>
    condition.list(name).map((part) => expressionOf(part, conversion, aliases));
  if (Array.isArray(condition.get("and"))) return joined(partsOf("and"), "&&");
  if (Array.isArray(condition.get("or"))) return joined(partsOf("or"), "||");
  if (isObject(condition.get("not"))) return `!(${partsOf("not")[0]})`;
  throw new SyntaxError("Not a condition");
}

/** A condition as an expression, or `undefined` where there is none, which counts as true. */
export function conditionOf(given: Json | undefined, conversion: Conversion, aliases?: Aliases): string | undefined {
  if (given === undefined || given === null || (isObject(given) && Object.keys(given).length === 0)) return undefined;
  if (!isObject(given)) {
    conversion.source.warn(`${quoted(given)} is not a condition, so it counts as true, as it does in WorkRail.`);
    return undefined;
  }
  try {
    return expressionOf(given, conversion, aliases);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    conversion.source.warn(`The condition ${quoted(given)} is malformed, so it is false, as it is in WorkRail.`);
    return "false";
  }
}
