import { Composer, isAlias, isMap, isNode, isScalar, isSeq, Lexer, Parser, type Scalar, type YAMLMap } from "yaml";
import type { Segment } from "../../language/paths.ts";
import { LIMITS } from "../../shared/limits.ts";
import { isObject, type Json, type JsonObject, quoted, shorten } from "../../shared/values.ts";
import { positionAt, SourceError } from "../source-error.ts";
import { findByKey, type Parsed, TOO_DEEP } from "./parsed.ts";
import { numberIn, PLAIN_READING, type Reading } from "./reading.ts";
import { cutByComment } from "./yaml-comments.ts";

/** The core schema keeps `on` and `yes` as text. Repeated keys are found below, in linear time. */
const OPTIONS = { schema: "core", uniqueKeys: false, merge: false, resolveKnownTags: false } as const;
/** Several times what the largest workflow needs. The parser takes some microseconds for each. */
const MOST_TOKENS = 400_000;

const MOST_CUTS_NAMED = 20;

type Fail = (reason: string, offset: number) => never;

function startOf(node: unknown): number | undefined {
  return isNode(node) ? node.range?.[0] : undefined;
}

/** Turns nodes into data. What aliases expand to counts towards the size limit of a workflow. */
class Builder {
  private readonly anchors = new Map<string, { value: Json; size: number }>();
  private size = 0;

  constructor(
    private readonly fail: Fail,
    private readonly reading: Reading,
    private readonly onValue: (scalar: Scalar) => void,
  ) {}

  build(node: unknown): Json {
    if (isAlias(node)) return this.expand(node.source, startOf(node) ?? 0);
    const sizeBefore = this.size++;
    let value: Json = null;
    if (isScalar(node)) value = this.scalar(node);
    else if (isSeq(node)) value = node.items.map((item) => this.build(item));
    else if (isMap(node)) value = this.map(node);
    if (isNode(node) && node.anchor) this.anchors.set(node.anchor, { value, size: this.size - sizeBefore });
    return value;
  }

  private expand(name: string, offset: number): Json {
    const anchored = this.anchors.get(name);
    if (!anchored)
      this.fail(`The alias *${shorten(name, 40)} has no anchor before it. Quote it if it is text.`, offset);
    this.size += anchored.size;
    if (this.size > LIMITS.workflowBytes) {
      this.fail("The aliases expand past the size limit of a workflow. Use fewer of them.", offset);
    }
    return anchored.value;
  }

  private scalar(node: Scalar): Json {
    const { value, source = "" } = node;
    this.size += source.length;
    this.onValue(node);
    return typeof value === "number" ? numberIn(source, value, this.reading) : (value as Json);
  }

  /** A key is text, so `3.10` stays that. */
  private key(node: unknown): Json {
    const isNumber = isScalar(node) && typeof node.value === "number" && !node.anchor;
    return isNumber ? (node.source ?? "") : this.build(node);
  }

  private map(node: YAMLMap): JsonObject {
    const own = new Map<string, Json>();
    const merged: Json[] = [];
    for (const { key, value } of node.items) {
      const offset = startOf(key) ?? startOf(node) ?? 0;
      const name = this.key(key);
      if (typeof name === "object" && name !== null) {
        this.fail('A value that starts with {{ must be in quotes, as in "{{name}}", and a key must be text.', offset);
      }
      if (own.has(String(name))) this.fail(`${quoted(name)} is given twice. Remove one.`, offset);
      if (name === "<<" && isScalar(key) && key.type === "PLAIN") merged.push(...[this.build(value)].flat());
      else own.set(String(name), this.build(value));
    }
    // The first of several merged maps wins, and the map's own fields win over all.
    const inherited = merged.filter(isObject).reverse().flatMap(Object.entries);
    return Object.fromEntries([...inherited, ...own]);
  }
}

function childAt(node: unknown, segment: Segment): { key: unknown; value: unknown } | undefined {
  if (isMap(node)) return findByKey(node.items, ({ key }) => (isScalar(key) ? key.value : ""), segment);
  const item = isSeq(node) ? node.items[Number(segment)] : undefined;
  return item === undefined ? undefined : { key: item, value: item };
}

function offsetIn(node: unknown, [segment, ...rest]: Segment[]): number | undefined {
  const child = segment === undefined ? undefined : childAt(node, segment);
  return child && (offsetIn(child.value, rest) ?? startOf(child.key));
}

/** The parser's tokens, with limits on the depth and the count that it has none for itself. */
function* boundedTokens(text: string, fail: Fail): ReturnType<Parser["parse"]> {
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > LIMITS.jsonDepth + 2) fail(TOO_DEEP, parser.offset);
    if (++count > MOST_TOKENS) fail("The YAML has too many values. Split the workflow, or use JSON.", parser.offset);
  }
  yield* parser.end();
}

function rootOf(text: string, fail: Fail): unknown {
  const roots: unknown[] = [];
  for (const { errors, contents } of new Composer(OPTIONS).compose(boundedTokens(text, fail))) {
    const [error] = errors;
    if (error) {
      const [line = ""] = text.slice(error.pos[0]).split("\n", 1);
      const advice = line.includes("\u00A0")
        ? "Replace the no-break spaces in this line with plain ones."
        : 'Check the indentation, and put text that has ": " or starts with a symbol in quotes.';
      fail(`This text is not valid YAML: ${shorten(error.message, 200)}. ${advice}`, error.pos[0]);
    }
    if (!isScalar(contents) || contents.value !== null) roots.push(contents);
    if (roots.length > 1) fail("A second YAML document starts here. Keep one workflow a file.", startOf(contents) ?? 0);
  }
  return roots[0];
}

/** Reads the YAML between two offsets of a text. Positions are those in the whole text. */
export function readYaml(text: string, reading: Reading = PLAIN_READING, start = 0, end = text.length): Parsed {
  const fail: Fail = (reason, offset) => {
    throw new SourceError(reason, positionAt(text, start + offset));
  };
  const yaml = text.slice(start, end);
  const root = rootOf(yaml, fail);
  let cuts = 0;
  const checkComment = (scalar: Scalar): void => {
    const fault = cutByComment(scalar, yaml);
    // Finding a line takes a pass over the text.
    if (fault && ++cuts <= MOST_CUTS_NAMED)
      reading.warn(`Line ${positionAt(text, start + (startOf(scalar) ?? 0)).line}: ${fault}`);
  };
  const value = new Builder(fail, reading, checkComment).build(root);
  if (cuts > MOST_CUTS_NAMED) reading.warn(`Comments cut ${cuts - MOST_CUTS_NAMED} more texts short.`);
  // As a number, `version: 1.0` would be quoted back to its author as 1.
  const version = childAt(root, "version");
  if (isObject(value) && isScalar(version?.value) && typeof version.value.value === "number") {
    value[String(version.key)] = version.value.source ?? "";
  }
  return { value, offsetOf: (path) => start + (offsetIn(root, path) ?? startOf(root) ?? 0) };
}
