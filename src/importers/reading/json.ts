import { type Node, type ParseErrorCode, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import type { Segment } from "../../language/paths.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Json, quoted } from "../../shared/values.ts";
import { positionAt, SourceError } from "../source-error.ts";
import { findByKey, type Parsed, TOO_DEEP } from "./parsed.ts";
import { numberIn, PLAIN_READING, type Reading } from "./reading.ts";

const OPTIONS = { allowTrailingComma: true };

const ADVICE: Record<string, string> = {
  InvalidSymbol: 'Put names and texts in straight double quotes ("), and write numbers in digits',
  PropertyNameExpected: "Write a field's name in double quotes here",
  ValueExpected: "Write a value here",
  ColonExpected: "Put a colon after the field's name",
  CommaExpected: "Put a comma before this",
  CloseBraceExpected: "Close the object with }",
  CloseBracketExpected: "Close the list with ]",
  EndOfFileExpected: "Remove what follows the workflow",
  UnexpectedEndOfComment: "Close the comment with */",
  UnexpectedEndOfString: "Close the text with a double quote, and write a line break in it as \\n",
  InvalidEscapeCharacter: "Write a backslash as \\\\",
  InvalidUnicode: "Write a backslash as \\\\, or four hexadecimal digits after \\u",
  InvalidCharacter: "Write a tab in a text as \\t",
};

/** Stops at the first fault, and before the parser's recursion could overflow. */
function checkSyntax(text: string): void {
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth > LIMITS.jsonDepth) throw new SourceError(TOO_DEEP, positionAt(text, offset));
  };
  const leave = (): void => void depth--;
  const onError = (code: ParseErrorCode, offset: number, length: number): void => {
    const found = length > 0 ? `at ${quoted(text.slice(offset, offset + length))}` : "at its end";
    const advice = ADVICE[printParseErrorCode(code)] ?? "Correct it";
    throw new SourceError(`This text is not valid JSON ${found}. ${advice}.`, positionAt(text, offset));
  };
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave, onError }, OPTIONS);
}

function dataOf(node: Node | undefined, text: string, reading: Reading): Json {
  const children = node?.children ?? [];
  if (node?.type === "array") return children.map((child) => dataOf(child, text, reading));
  if (node?.type === "number") return numberIn(text.slice(node.offset, node.offset + node.length), node.value, reading);
  if (node?.type !== "object") return node?.value ?? null;
  const fields = new Map<string, Json>();
  for (const { children: [key, value] = [], offset } of children) {
    if (fields.has(key?.value)) {
      throw new SourceError(`${quoted(key?.value)} is given twice. Remove one.`, positionAt(text, offset));
    }
    fields.set(key?.value, dataOf(value, text, reading));
  }
  return Object.fromEntries(fields);
}

function offsetIn(node: Node | undefined, [segment, ...rest]: Segment[]): number | undefined {
  if (segment === undefined || !node?.children) return undefined;
  const isList = node.type === "array";
  const child = isList
    ? node.children[Number(segment)]
    : findByKey(node.children, (property) => property.children?.[0]?.value, segment);
  return offsetIn(isList ? child : child?.children?.[1], rest) ?? child?.offset;
}

/** Reads JSON, with comments and trailing commas. */
export function readJson(text: string, reading: Reading = PLAIN_READING): Parsed {
  checkSyntax(text);
  const root = parseTree(text, [], OPTIONS);
  return { value: dataOf(root, text, reading), offsetOf: (path) => offsetIn(root, path) ?? root?.offset ?? 0 };
}
