// Reads a client's settings and changes single values in them, leaving comments and layout alone.
import {
  applyEdits,
  createScanner,
  findNodeAtLocation,
  modify,
  type Node,
  type ParseError,
  parse as parseJsonc,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { parse as parseToml, stringify as stringifyToml, TomlError } from "smol-toml";
import { positionAt, SourceError } from "../../importers/source-error.ts";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";

export type Key = string | number;

export interface Syntax {
  parse(text: string): JsonObject;
  /** Sets one field of the object at `path`, which is made if need be. */
  set(text: string, path: Key[], field: Key, value: Json): string;
  /** Removes a field, an item of a list, or a whole table. */
  remove(text: string, path: Key[]): string;
}

function lineEndOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

function commaAfter(text: string, { offset, length }: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(offset + length);
  scanner.scan();
  return text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
}

const json: Syntax = {
  parse(text) {
    const errors: ParseError[] = [];
    const value = parseJsonc(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [first] = errors;
    if (first) throw new SourceError(`not JSON (${printParseErrorCode(first.error)})`, positionAt(text, first.offset));
    if (value !== undefined && !isObject(value)) throw new SourceError("It does not hold a JSON object");
    return value ?? {};
  },

  set(text, path, field, value) {
    const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
    const insertSpaces = !indent.includes("\t");
    const formattingOptions = { insertSpaces, tabSize: insertSpaces ? indent.length : 4, eol: lineEndOf(text) };
    const whole = text.trim() ? text : "{}\n";
    // A field that is added last would take over the comment at the end of the line before it.
    const getInsertionIndex = (fields: string[]): number => (/\/[/*]/.test(text) ? 0 : fields.length);
    return applyEdits(whole, modify(whole, [...path, field], value, { formattingOptions, getInsertionIndex }));
  },

  /** The library's own removal would take the comments before the field with it. */
  remove(text, path) {
    const root = parseTree(text, [], { allowTrailingComma: true });
    const found = root && findNodeAtLocation(root, path);
    const node = found?.parent?.type === "property" ? found.parent : found;
    if (!node) return text;
    const siblings = node.parent?.children ?? [];
    const previous = siblings[siblings.indexOf(node) - 1];
    const ownComma = commaAfter(text, node);
    const comma = ownComma ?? (previous && commaAfter(text, previous));
    const before = text.slice(0, node.offset);
    // The line break after a comment must stay, or the comment would swallow what follows.
    const start =
      /\/\/.*\s*$/.test(before.slice(-500)) && !/^,?\r?\n/.test(text.slice(node.offset + node.length))
        ? before.length
        : before.trimEnd().length;
    const edits = [{ offset: start, length: node.offset + node.length - start, content: "" }];
    return applyEdits(text, comma === undefined ? edits : [...edits, { offset: comma, length: 1, content: "" }]);
  },
};

interface Statement {
  text: string;
  /** The keys that lead to its table or its value. A comment has none. */
  keys: string[];
  isHeader: boolean;
}

function readToml(text: string): JsonObject {
  return parseToml(text, { integersAsBigInt: "asNeeded" }) as JsonObject;
}

function keysIn(value: Json): string[] {
  const [first] = isObject(value) ? Object.entries(value) : [];
  return first ? [first[0], ...keysIn(first[1])] : [];
}

/** Each run of lines that parses alone is one statement, so a line inside a long value is never taken for a header. */
function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  let pending = "";
  for (const line of text.split(/(?<=\n)/)) {
    pending += line;
    try {
      statements.push({ text: pending, keys: keysIn(readToml(pending)), isHeader: /^\s*\[/.test(pending) });
      pending = "";
    } catch {
      // The statement goes on in the next line.
    }
  }
  return pending ? [...statements, { text: pending, keys: [], isHeader: false }] : statements;
}

const toml: Syntax = {
  parse(text) {
    try {
      return readToml(text);
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      throw new SourceError(error.message.split("\n")[0] ?? "", { line: error.line, column: error.column });
    }
  },

  set(text, path, field, value) {
    const eol = lineEndOf(text);
    const line = stringifyToml({ [field]: value }).trimEnd() + eol;
    const whole = text === "" || text.endsWith("\n") ? text : text + eol;
    const statements = statementsOf(whole);
    const header = statements.findIndex(({ isHeader, keys }) => isHeader && keys.join("\n") === path.join("\n"));
    if (header < 0) return `${whole}${whole && eol}[${path.join(".")}]${eol}${line}`;
    const nextHeader = statements.findIndex(({ isHeader }, index) => isHeader && index > header);
    const table = statements.slice(0, nextHeader < 0 ? undefined : nextHeader);
    const old = table.findIndex(({ keys }, index) => index > header && keys[0] === field);
    const texts = statements.map((statement) => statement.text);
    if (old < 0) texts.splice(table.findLastIndex(({ keys }) => keys.length > 0) + 1, 0, line);
    else texts[old] = line;
    return texts.join("");
  },

  remove(text, path) {
    const isInside = (keys: string[]): boolean => path.every((key, index) => keys[index] === key);
    const kept: string[] = [];
    let table: string[] = [];
    for (const statement of statementsOf(text)) {
      const { keys, isHeader } = statement;
      if (isHeader) table = keys;
      const isRemoved = keys.length > 0 && isInside(isHeader ? keys : [...table, ...keys]);
      if (!isRemoved) kept.push(statement.text);
      else if (isHeader && kept.at(-1)?.trim() === "") kept.pop();
    }
    return kept.join("");
  },
};

export function syntaxOf(file: string): Syntax {
  return file.endsWith(".toml") ? toml : json;
}
