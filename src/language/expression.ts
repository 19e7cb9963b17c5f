import objectLiterals from "@jsep-plugin/object";
import jsep from "jsep";
import { LRUCache } from "lru-cache";
import { LIMITS } from "../shared/limits.ts";
import type { Json } from "../shared/values.ts";

/** The part of JavaScript's expression syntax that conditions use, as jsep gives it. */
export type Expression =
  | { type: "Literal"; value: Json }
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

/** Checks every node, and reads `not a == b` as people mean it: `not (a == b)`. */
function settle(node: Expression, depth: number): void {
  if (depth > MAX_DEPTH) throw new SyntaxError("Too deep");
  for (const child of childrenOf(node)) settle(child, depth + 1);
  if (node.type !== "BinaryExpression" || !COMPARISONS.has(node.operator)) return;
  const { left } = node;
  if (left.type === "UnaryExpression" && left.operator === "not") {
    Object.assign(node, { type: left.type, operator: "not", argument: { ...node, left: left.argument } });
  }
}

/** jsep drops the backslash of an escape that it does not know, which would turn the pattern `\d+` into `d+`. */
function keepPatternEscapes(literal: string): string {
  return literal.replace(/\\(.)/gs, (pair, letter: string) => (/["'\\nrt]/.test(letter) ? pair : `\\${pair}`));
}

function parse(text: string): Expression | undefined {
  // Without its braces, `{{a}}{{b}}` or `v{{a}}` would read as one name.
  if (TOUCHING_PLACEHOLDER.test(text.replace(QUOTED_TEXT, '""'))) return undefined;
  const source = text.replace(PLACEHOLDER, "$2").replace(QUOTED_TEXT, keepPatternEscapes);
  try {
    const expression = jsep(source.replace(/^\s*\{\{([^{}]*)\}\}\s*$/, "$1")) as Expression;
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
