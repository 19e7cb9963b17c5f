import objectLiterals from "@jsep-plugin/object";
import jsep from "jsep";
import { LRUCache } from "lru-cache";
import { LIMITS } from "../shared/limits.ts";
import { exactNumber } from "../shared/numbers.ts";
import type { Json } from "../shared/values.ts";

/** The part of JavaScript's expression syntax that conditions use, as jsep gives it. */
export type Expression =
  | { type: "Literal"; value: Json; raw: string }
  | { type: "Identifier"; name: string }
  | { type: "MemberExpression"; object: Expression; property: Expression; computed: boolean }
  | { type: "UnaryExpression"; operator: string; argument: Expression }
  | { type: "BinaryExpression"; operator: string; left: Expression; right: Expression }
  | { type: "ConditionalExpression"; test: Expression; consequent: Expression; alternate: Expression }
  | { type: "CallExpression"; callee: Expression; arguments: Expression[] }
  | { type: "ArrayExpression"; elements: Expression[] }
  | { type: "ObjectExpression"; properties: { key: Expression; value: Expression }[] };

jsep.plugins.register(objectLiterals);
jsep.addBinaryOp("or", 1);
jsep.addBinaryOp("and", 2);
jsep.addBinaryOp("in", 7);
jsep.addBinaryOp("contains", 7);
jsep.addUnaryOp("not");
jsep.addLiteral("undefined", null);

const MAX_DEPTH = 200;
const QUOTED_TEXT = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gs;
const PLACEHOLDER = /(["']?)\{\{\s*([^{}|\s]+)\s*\}\}\1/g;
const TOUCHING_PLACEHOLDER = /(\}\}|[\p{L}\p{N}_])\{\{|\}\}[\p{L}\p{N}_]/u;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|u\{([\da-fA-F]{1,6})\}|(.))/gs;
const ESCAPED: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "'": "'", "\\": "\\" };
const COMPARISONS = new Set(["==", "===", "!=", "!==", "<", "<=", ">", ">=", "in", "contains"]);
const parsed = new LRUCache<string, { expression?: Expression }>({ max: 5000 });

export function childrenOf(node: Expression): Expression[] {
  switch (node.type) {
    case "MemberExpression":
      return node.computed ? [node.object, node.property] : [node.object];
    case "UnaryExpression":
      return [node.argument];
    case "BinaryExpression":
      return [node.left, node.right];
    case "ConditionalExpression":
      return [node.test, node.consequent, node.alternate];
    case "CallExpression":
      return node.callee.type === "Identifier" ? node.arguments : [calledOn(node.callee), ...node.arguments];
    case "ArrayExpression":
      return node.elements;
    case "ObjectExpression":
      return node.properties.map((property) => property.value);
    case "Literal":
    case "Identifier":
      return [];
    default:
      throw new SyntaxError("Not an expression");
  }
}

function calledOn(callee: Expression): Expression {
  if (callee.type !== "MemberExpression") throw new SyntaxError("Not a function");
  return callee.object;
}

/**
 * The text between a literal's quotes. jsep drops the backslash of an escape that it does not know, which would turn the
 * pattern `\d+` into `d+`. A pattern reads `\u002e` itself, as a dot that stands for no other character.
 */
function textOf(literal: string, isPattern: boolean): string {
  return literal.slice(1, -1).replace(ESCAPE, (written, short?: string, long?: string, letter?: string) => {
    if (letter !== undefined) return ESCAPED[letter] ?? written;
    const code = Number.parseInt(short ?? long ?? "", 16);
    return (isPattern && code < 0x80) || code > 0x10ffff ? written : String.fromCodePoint(code);
  });
}

function patternIn(node: Expression): Expression | undefined {
  if (node.type !== "CallExpression") return undefined;
  const named = node.callee.type === "MemberExpression" ? node.callee.property : node.callee;
  return named.type === "Identifier" && named.name === "matches" ? node.arguments.at(-1) : undefined;
}

function readLiteral(node: Expression, isPattern: boolean): void {
  if (node.type !== "Literal") return;
  if (typeof node.value === "number") node.value = exactNumber(node.raw);
  else if (typeof node.value === "string") node.value = textOf(node.raw, isPattern);
}

/** Checks every node, and reads `not a == b` as people mean it: `not (a == b)`. */
function settle(node: Expression, depth: number): void {
  if (depth > MAX_DEPTH) throw new SyntaxError("Too deep");
  if (node.type === "ObjectExpression") for (const { key } of node.properties) readLiteral(key, false);
  for (const child of childrenOf(node)) {
    readLiteral(child, child === patternIn(node));
    settle(child, depth + 1);
  }
  if (node.type !== "BinaryExpression" || !COMPARISONS.has(node.operator)) return;
  const { left } = node;
  if (left.type === "UnaryExpression" && left.operator === "not") {
    Object.assign(node, { type: left.type, operator: "not", argument: { ...node, left: left.argument } });
  }
}

function parse(text: string): Expression | undefined {
  // Without its braces, `{{a}}{{b}}` or `v{{a}}` would read as one name.
  if (TOUCHING_PLACEHOLDER.test(text.replace(QUOTED_TEXT, '""'))) return undefined;
  const source = text.replace(PLACEHOLDER, "$2");
  try {
    const expression = jsep(source.replace(/^\s*\{\{([^{}]*)\}\}\s*$/, "$1")) as Expression;
    readLiteral(expression, false);
    settle(expression, 0);
    return expression;
  } catch {
    return undefined;
  }
}

/** The syntax tree of an expression, or `undefined` for plain language. `{{a.b}}` in it reads as `a.b`. */
export function parseExpression(text: string): Expression | undefined {
  if (text.length > LIMITS.expressionLength) return undefined;
  const result = parsed.get(text) ?? { expression: parse(text) };
  parsed.set(text, result);
  return result.expression;
}

/** The variable and fields that a node names, as in `["quality", "score"]`. */
export function pathOf(node: Expression): string[] | undefined {
  if (node.type === "Identifier") return [node.name];
  if (node.type !== "MemberExpression") return undefined;
  const start = pathOf(node.object);
  const { property } = node;
  if (property.type === "Literal") return start && [...start, String(property.value)];
  return start && property.type === "Identifier" && !node.computed ? [...start, property.name] : undefined;
}
