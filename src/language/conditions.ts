import { checkSize, LIMITS } from "../shared/limits.ts";
import { asExactNumber, calculate } from "../shared/numbers.ts";
import { asLine, type Json, type Lookup, ownField, structured, toText } from "../shared/values.ts";
import { contains, isEqual, isInOrder, not, ORDERINGS, searched, type Truth, truthOf } from "./comparison.ts";
import { type Expression, parseExpression } from "./expression.ts";
import { fieldOf, valueAt } from "./paths.ts";
import { matchesPattern } from "./patterns.ts";

/** `undefined` is a value that the data does not give. It spreads, except where the answer holds either way. */
type Value = Json | undefined;
type Node<Type> = Extract<Expression, { type: Type }>;

function onText(operation: (text: string, other: string) => Json): (value: Value, other: Value) => Value {
  return (value, other) => {
    const isMissing = value === undefined || (operation.length > 1 && other === undefined);
    return isMissing ? undefined : operation(toText(value ?? ""), toText(other ?? ""));
  };
}

/** Output of one line is matched as that line, unless the pattern asks about line ends. */
function matches(text: string, pattern: string): boolean {
  return searched(text, matchesPattern(/\n|\\n/.test(pattern) ? text : asLine(text), pattern));
}

const lower = onText((text) => text.toLowerCase());
const upper = onText((text) => text.toUpperCase());

/** Each also works as a method: `a.includes(b)` is `includes(a, b)`. */
const FUNCTIONS: Record<string, (value: Value, other: Value) => Value> = {
  contains,
  includes: contains,
  matches: onText(matches),
  startsWith: onText((text, start) => text.trimStart().startsWith(start)),
  endsWith: onText((text, end) => text.trimEnd().endsWith(end)),
  trim: onText((text) => text.trim()),
  lower,
  toLowerCase: lower,
  upper,
  toUpperCase: upper,
};

export const FUNCTION_NAMES: string[] = ["exists", "default", ...Object.keys(FUNCTIONS)];

function join(left: Json, right: Json): Value {
  const [first, second] = [structured(left), structured(right)];
  const bothLists = Array.isArray(first) && Array.isArray(second);
  if (!bothLists && typeof left !== "string" && typeof right !== "string") return undefined;
  const joined = bothLists ? [...first, ...second] : toText(left) + toText(right);
  checkSize("The value of an expression", joined, LIMITS.templateOutput, "Join less.");
  return joined;
}

function isQuoted(node: Expression): boolean {
  return node.type === "Literal" && /^["']/.test(node.raw);
}

/** `a + " #" + n` is text from its first quote on. */
function isText(node: Expression): boolean {
  const isSum = node.type === "BinaryExpression" && node.operator === "+";
  return isSum ? isText(node.left) || isText(node.right) : isQuoted(node);
}

function combine(node: Node<"BinaryExpression">, left: Value, right: Value): Value {
  if (left === undefined || right === undefined) return undefined;
  const [first, second] = [asExactNumber(left), asExactNumber(right)];
  const joinsText = isText(node);
  if (first !== undefined && second !== undefined && !joinsText) return calculate(node.operator, first, second);
  const proseMeetsNumber = !joinsText && (typeof left === "number" || typeof right === "number");
  return node.operator === "+" && !proseMeetsNumber ? join(left, right) : undefined;
}

function evaluateLogic(node: Node<"BinaryExpression">, decisive: boolean, lookup: Lookup): Truth {
  const left = truthOf(evaluate(node.left, lookup));
  if (left === decisive) return decisive;
  const right = truthOf(evaluate(node.right, lookup));
  return right === decisive || left !== undefined ? right : undefined;
}

function evaluateBinary(node: Node<"BinaryExpression">, lookup: Lookup): Value {
  const { operator } = node;
  if (operator === "&&" || operator === "and") return evaluateLogic(node, false, lookup);
  if (operator === "||" || operator === "or") return evaluateLogic(node, true, lookup);
  const left = evaluate(node.left, lookup);
  const right = evaluate(node.right, lookup);
  if (operator === "??") return left ?? right;
  if (operator === "in") return contains(right, left);
  if (operator === "contains") return contains(left, right);
  if (/^[=!]==?$/.test(operator)) {
    const equal = isEqual(left, right);
    return operator.startsWith("!") ? not(equal) : equal;
  }
  return Object.hasOwn(ORDERINGS, operator) ? isInOrder(operator, left, right) : combine(node, left, right);
}

/** Whether a path has a value. A field of prose is undecidable: the prose may well say it. */
function exists(node: Expression, lookup: Lookup): Truth {
  const value = evaluate(node, lookup);
  if (value !== undefined) return value !== null;
  if (node.type !== "MemberExpression") return false;
  const container = structured(evaluate(node.object, lookup));
  if (container === undefined) return exists(node.object, lookup);
  return typeof container === "string" ? undefined : false;
}

function evaluateCall({ callee, arguments: given }: Node<"CallExpression">, lookup: Lookup): Value {
  const isMethod = callee.type === "MemberExpression";
  const named = isMethod ? callee.property : callee;
  const [subject, other] = isMethod ? [callee.object, ...given] : given;
  if (named.type !== "Identifier" || !subject) return undefined;
  if (named.name === "exists") return exists(subject, lookup);
  const [value, otherValue] = [evaluate(subject, lookup), other && evaluate(other, lookup)];
  if (named.name === "default") return value ?? otherValue;
  return ownField(FUNCTIONS, named.name)?.(value, otherValue);
}

function evaluateAll(nodes: Expression[], lookup: Lookup): Json[] | undefined {
  const values = nodes.map((node) => evaluate(node, lookup));
  return values.every((value) => value !== undefined) ? values : undefined;
}

function evaluateObject({ properties }: Node<"ObjectExpression">, lookup: Lookup): Value {
  const entries = properties.map(({ key, value }) => [
    key.type === "Identifier" ? key.name : evaluate(key, lookup),
    evaluate(value, lookup),
  ]);
  return entries.flat().includes(undefined) ? undefined : Object.fromEntries(entries);
}

/** Gathers the keys of `a.b[c]`, since a variable is read by its whole path. */
function evaluateMember(node: Expression, keys: string[], lookup: Lookup): Value {
  if (node.type === "Identifier") return valueAt(node.name, keys, lookup);
  if (node.type !== "MemberExpression") return keys.reduce<Value>(fieldOf, evaluate(node, lookup));
  const { property } = node;
  const key = !node.computed && property.type === "Identifier" ? property.name : evaluate(property, lookup);
  return key === undefined ? undefined : evaluateMember(node.object, [toText(key), ...keys], lookup);
}

function evaluate(node: Expression, lookup: Lookup): Value {
  switch (node.type) {
    case "Literal":
      return node.value;
    case "Identifier":
      return lookup(node.name);
    case "MemberExpression":
      return evaluateMember(node, [], lookup);
    case "UnaryExpression": {
      const value = evaluate(node.argument, lookup);
      if (node.operator === "!" || node.operator === "not") return not(truthOf(value));
      const number = asExactNumber(value);
      if (number === undefined || node.operator === "~") return undefined;
      return node.operator === "-" ? calculate("-", 0, number) : number;
    }
    case "BinaryExpression":
      return evaluateBinary(node, lookup);
    case "ConditionalExpression": {
      const test = truthOf(evaluate(node.test, lookup));
      return test === undefined ? undefined : evaluate(test ? node.consequent : node.alternate, lookup);
    }
    case "CallExpression":
      return evaluateCall(node, lookup);
    case "ArrayExpression":
      return evaluateAll(node.elements, lookup);
    case "ObjectExpression":
      return evaluateObject(node, lookup);
  }
}

/** The value of an expression, or `undefined` if it is plain language or the data does not give one. */
export function evaluateExpression(text: string, lookup: Lookup): Json | undefined {
  const expression = parseExpression(text);
  return expression && evaluate(expression, lookup);
}

export function decideCondition(condition: string | boolean, lookup: Lookup): Truth {
  return typeof condition === "boolean" ? condition : truthOf(evaluateExpression(condition, lookup));
}
