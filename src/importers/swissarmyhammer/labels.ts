// A transition's label as a condition.
import { FUNCTION_NAMES } from "../../language/conditions.ts";
import { childrenOf, type Expression, parseExpression } from "../../language/expression.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { quoted } from "../../shared/values.ts";
import type { Conversion } from "./conversion.ts";

export interface Label {
  /** Absent where the transition is always taken. */
  condition?: string;
  /** It is taken only when no other is, wherever it stands. */
  isFallback?: boolean;
  /** Words that the model has to judge. */
  isProse?: boolean;
  maxTimes?: number;
}

const SUCCEEDED = "default(success, true)";
const FAILED = "default(failure, false)";
const QUOTED_OR_CODE = /"(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?|[^"']+/gs;

/** CEL's, JavaScript's and the manual's ways of saying things, and Stepwise's. */
const REWRITES: [RegExp, string][] = [
  [/\bresult\.content\b/g, "result"],
  // Searching a result means searching its text, also where it is a sub-workflow's object.
  [/(?<![\w.])result\.(contains|includes)\(/g, 'trim(default(result, "")).contains('],
  [/\blast_prompt\.result\b/g, "last_prompt"],
  [/\blast_command\.output\b/g, "last_command.stdout"],
  [/\.(size|len|length)\(\)/g, ".length"],
  [/\bsize\(([\w.]+)\)/g, "$1.length"],
  [/\bhas\(/g, "exists("],
  [/\b(?:int|uint|double|string|Number|String)\(/g, "("],
  [/\.lowerAscii\(/g, ".lower("],
  [/\.upperAscii\(/g, ".upper("],
  [/\.match\(/g, ".matches("],
  [/\bAND\b/g, "and"],
  [/\bOR\b/g, "or"],
  [/\bNOT\b/g, "not"],
  [/(?<![\w.])success\b/g, SUCCEEDED],
  [/(?<![\w.])(?:failure|is_error)\b/g, FAILED],
];

function callsKnownFunctions(node: Expression): boolean {
  const callee = node.type === "CallExpression" ? node.callee : undefined;
  const name = callee?.type === "MemberExpression" ? callee.property : callee;
  const isKnown = !name || (name.type === "Identifier" && FUNCTION_NAMES.includes(name.name));
  return isKnown && childrenOf(node).every(callsKnownFunctions);
}

/** JavaScript's `/yes/i.test(result)` and `result.match(/yes/i)`. */
function withoutRegexLiterals(text: string): string {
  const patternOf = (body: string, flags: string): string => JSON.stringify(flags.includes("i") ? `(?i)${body}` : body);
  return text
    .replace(
      /\/([^/]+)\/([a-z]*)\.test\(([\w.]+)\)/g,
      (_, body, flags, name) => `matches(${name}, ${patternOf(body, flags)})`,
    )
    .replace(/\.match\(\/([^/]+)\/([a-z]*)\)/g, (_, body, flags) => `.matches(${patternOf(body, flags)})`);
}

/** An expression that the server can decide, or else words for the model. */
export function conditionOf(written: string, { variables, source }: Conversion): Label & { condition: string } {
  if (written.length > LIMITS.expressionLength) {
    throw new StepwiseError(
      `The condition ${quoted(written)} has more than ${LIMITS.expressionLength} characters. Shorten it.`,
    );
  }
  const text = written.trim().replace(/^`(.*)`$/s, "$1");
  const rewrite = (part: string): string =>
    /^["']/.test(part) ? part : REWRITES.reduce((code, [from, to]) => code.replace(from, to), part);
  const plain = withoutRegexLiterals(text).replace(/\$\{([\w.]+)\}/g, "$1");
  const condition = plain.replace(QUOTED_OR_CODE, rewrite);
  const expression = parseExpression(condition);
  const isLoneWord = expression?.type === "Identifier" && !variables.has(expression.name);
  const isWords =
    /^[\p{L} -]+$/u.test(text) && expression?.type === "BinaryExpression" && !variables.has(text.split(" ")[0] ?? "");
  if (expression && !isLoneWord && !isWords && callsKnownFunctions(expression)) return { condition };
  if (/[=<>(]|&&|\|\|/.test(text))
    source.warn(`The server cannot work out ${quoted(text)}, so the model will judge it.`);
  // The opening words keep it from being read as an expression.
  return { condition: `this holds: ${text}`, isProse: true };
}

function outcomeOf(words: string[]): string | undefined {
  if (words.some((word) => /^(fail|failure|error|invalid)$/.test(word))) return FAILED;
  return words.some((word) => /^(success|valid)$/.test(word)) ? SUCCEEDED : undefined;
}

export function readLabel(label: string, conversion: Conversion): Label {
  const text = label.replace(/^\*\*|\*\*$/g, "").trim();
  if (/^(always|when (all forks|loop) complete)?$/i.test(text)) return {};
  if (/^(default|else|otherwise)$/i.test(text)) return { isFallback: true };
  if (/^never$/i.test(text)) return { condition: "false" };
  if (/^on[ _]?timeout$/i.test(text)) return { condition: `${FAILED} && contains(result, "timed out")` };
  const [, outcome, proviso] = /^on[ _]?(success|failure|error)\s*(?:\((.*)\))?$/i.exec(text) ?? [];
  if (outcome) {
    const condition = outcome.toLowerCase() === "success" ? SUCCEEDED : FAILED;
    const [, operator, bound] = /^retry\s*([<>]=?)\s*(\d+)$/i.exec(proviso ?? "") ?? [];
    if (operator?.startsWith(">") || !proviso) return { condition };
    const maxTimes = Number(bound) + (operator === "<=" ? 1 : 0);
    if (operator) return maxTimes > 0 ? { condition, maxTimes } : { condition: "false" };
    const extra = conditionOf(proviso, conversion);
    return extra.isProse ? conditionOf(text, conversion) : { condition: `${condition} && (${extra.condition})` };
  }
  const stated = /^(?:if|when)\s+(\S.*)/is.exec(text)?.[1];
  if (stated) return conditionOf(stated, conversion);
  const keyword = /[=&|.(<>]/.test(text) ? undefined : outcomeOf(text.toLowerCase().split(/\s+/));
  return keyword ? { condition: keyword } : conditionOf(text, conversion);
}
