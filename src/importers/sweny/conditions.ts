import { parseExpression } from "../../language/expression.ts";
import { patternFault } from "../../language/patterns.ts";
import { asNumber, type Json, type JsonObject, ownField } from "../../shared/values.ts";
import { listOf, objectOf, textOf, textsOf } from "../loose.ts";
import { memberOf } from "../names.ts";

/** Gives the expression for a dotted path. */
export type Resolve = (path: string[]) => string;

/** One rule about data. Without `expression`, only the model can check it. */
export interface Check {
  prose: string;
  expression?: string;
}

const COMPARISONS: Record<string, string> = {
  is: "==",
  equals: "==",
  "=": "==",
  "is not": "!=",
  "is greater than": ">",
  "is less than": "<",
  "is at least": ">=",
  "is at most": "<=",
};
const CLAUSE = /^([\w.-]+) (is (?:not|greater than|less than|at least|at most)|is|equals|[=!<>]=|[=<>]) (\S+)$/i;
const SYMBOLS: Record<string, string> = {
  "==": "is",
  "===": "is",
  "!=": "is not",
  "!==": "is not",
  ">": "is over",
  "<": "is under",
  ">=": "is at least",
  "<=": "is at most",
  "&&": "and",
  "||": "or",
};

function valueFor(property: JsonObject, word: string): Json | undefined {
  if (property.type === "boolean") return /^(true|false)$/i.test(word) ? /^t/i.test(word) : undefined;
  if (property.type === "number" || property.type === "integer") return asNumber(word);
  return listOf(property.enum).find((choice) => choice === word.replace(/^(["'`])(.*)\1$/, "$2"));
}

function exactClause(clause: string, node: string, variable: string, output: JsonObject): string | undefined {
  const [, path = "", verb = "", word = ""] = CLAUSE.exec(clause.trim()) ?? [];
  const field = path.startsWith(`${node}.`) ? path.slice(node.length + 1) : path;
  const value = valueFor(objectOf(ownField(objectOf(output.properties), field)), word);
  const operator = ownField(COMPARISONS, verb.toLowerCase()) ?? verb;
  if (value === undefined || (/[<>]/.test(operator) && typeof value !== "number")) return undefined;
  return `${memberOf(variable, [field])} ${operator} ${JSON.stringify(value)}`;
}

/** Prose that the server will not mistake for an expression, and so leaves to the model. */
export function forTheModel(text: string): string {
  const words = text.split(" ").map((word) => ownField(SYMBOLS, word) ?? word);
  const prose = words.join(" ");
  return parseExpression(prose) ? `${prose}, judging by the results so far` : prose;
}

/** An edge's `when`. One that only compares fields of the node's output, as in "verdict is FAIL", needs no model. */
export function edgeCondition(when: string, node: string, variable: string, output: JsonObject): string {
  const parts = when.replace(/\s+/g, " ").split(/,? (and|or) /i);
  const joiners = new Set(parts.filter((_, index) => index % 2 === 1).map((word) => word.toLowerCase()));
  const clauses = parts.filter((_, index) => index % 2 === 0).map((part) => exactClause(part, node, variable, output));
  const isExact = joiners.size <= 1 && !clauses.includes(undefined);
  return isExact ? clauses.join(` ${[...joiners][0]} `) : forTheModel(when);
}

function subjectOf(path: string, resolve: Resolve): { words: string; value?: string } {
  const bare = path.replace(/^(all|any):/, "");
  if (!bare.includes("[*]")) return { words: bare, value: `default(${resolve(bare.split("."))}, null)` };
  return { words: `${path.startsWith("any:") ? "at least one" : "every one"} of ${bare}` };
}

function matchCheck(match: JsonObject, resolve: Resolve): Check {
  const { words, value } = subjectOf(textOf(match.path) ?? "", resolve);
  const pattern = textOf(match.matches);
  if (pattern !== undefined) {
    const expression = `${value} != null and matches(${value}, ${JSON.stringify(pattern)})`;
    return {
      prose: `${words} matches ${pattern}`,
      expression: patternFault(pattern) ? undefined : value && expression,
    };
  }
  const [verb, operator, wanted] = match.in
    ? ["is one of", "in", listOf(match.in)]
    : ["is", "==", match.equals ?? null];
  const json = JSON.stringify(wanted);
  return { prose: `${words} ${verb} ${json}`, expression: value && `${value} ${operator} ${json}` };
}

/** The checks in a `requires` or in an evaluator's `rule`. */
export function checksOf(rule: JsonObject, resolve: Resolve): Check[] {
  const present = textsOf(rule.output_required).map((path) => {
    const { words, value } = subjectOf(path, resolve);
    return { prose: `${words} has a value`, expression: value && `${value} != null` };
  });
  const calls = Object.entries({
    "at least one of these tools was called": rule.any_tool_called,
    "all of these tools were called": rule.all_tools_called,
    "none of these tools was called": rule.no_tool_called,
  }).flatMap(([claim, tools]) => (tools ? { prose: `${claim}: ${textsOf(tools).join(", ")}` } : []));
  return [...present, ...listOf(rule.output_matches).map((match) => matchCheck(objectOf(match), resolve)), ...calls];
}
