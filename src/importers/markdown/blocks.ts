// A document's outermost headings and list items, as a CommonMark parser finds them.
import MarkdownIt from "markdown-it";
import { type Line, plainTitle } from "../reading/markdown.ts";
import { hasStepWord, inAsciiDigits, numberingOf } from "./numbering.ts";

/** The level of a line such as `**Step 1: Build**`, which serves as a heading below all real ones. */
export const RUN_IN_LEVEL = 7;

export type Block =
  | { kind: "heading"; start: number; level: number; title: string }
  | { kind: "item"; start: number; end: number; isFirst: boolean; number?: number; text: string };

const NUMBER_MARKER = /^( {0,3})(?:(\p{Nd}{1,3})(?:[.)](?:\s|$)|[．、）] ?)|[(（](\p{Nd}{1,3})[)）] ?|([①-⑳]) ?)/u;
const BULLET = /^ *[-*+]\s+(?:\[[ xX]\] +)?/;
const SAMPLE_TAG = /^<(\/?)(?:\w+[_-]){0,3}(?:example|template)s?(?: [^<>]*)?>\s*$/i;
/** The parser counts a list and its item as a level each. */
const DEEPEST_LEVEL = 4;

function newParser(): MarkdownIt {
  // Quotes, tables and link definitions hold no steps, and the time to parse some of them grows faster than their size.
  const parser = new MarkdownIt("zero").enable(["code", "hr", "list", "heading", "lheading"]);
  // Lists within lists within lists are only text here. Left alone, the parser gives up on the rest of a deep document.
  parser.block.ruler.before("code", "deep", (state, line) => {
    if (state.level < DEEPEST_LEVEL) return false;
    state.line = line + 1;
    return true;
  });
  return parser;
}

/** The title of a line that opens a step without being a heading: `**1. Build**` or `Step 1: Build`. */
function runInTitle(text: string): string | undefined {
  const [, , bold] = /^(\*\*|__)([^*_].{0,300}?)\1/.exec(text) ?? [];
  if (bold) {
    const numbering = numberingOf(bold);
    return numbering && (!numbering.word || hasStepWord(numbering)) ? bold : undefined;
  }
  const title = text.slice(0, 200).trimEnd();
  const numbering = /^[\p{L}\p{N}]/u.test(title) ? numberingOf(title) : undefined;
  if (!numbering || !hasStepWord(numbering)) return undefined;
  // "Step 2 needs a token" is a sentence about a step.
  const opening = title.slice(0, title.length - numbering.rest.length);
  return /[:：.—–-]\s*$/.test(opening) ? title : undefined;
}

/** The lines within `<example>` or `<template>` tags, which prompts use in place of a fence. */
function sampleLines(lines: Line[]): Set<number> {
  const inside = new Set<number>();
  let opened: number | undefined;
  for (const [index, { text, isCode }] of lines.entries()) {
    const slash = isCode ? undefined : SAMPLE_TAG.exec(text)?.[1];
    if (slash === "") opened ??= index;
    if (slash !== "/" || opened === undefined) continue;
    for (let line = opened; line <= index; line++) inside.add(line);
    opened = undefined;
  }
  return inside;
}

/**
 * A line as its author means it, in CommonMark. Code is blank, since the line scanner pairs nested fences better. Every
 * number is 1, since only that one may follow a paragraph without a blank line.
 */
function inCommonMark({ text, isCode, fence, heading }: Line): string {
  const spaced = text.replaceAll("\u00A0", " ");
  if (isCode && !fence) return "";
  const [marker, indent] = NUMBER_MARKER.exec(spaced) ?? [];
  if (marker) return `${indent}1. ${fence ? "code" : spaced.slice(marker.length).trim() || "empty"}`;
  if (fence) return "";
  return !heading && runInTitle(spaced) ? "# step" : spaced;
}

function itemAt(line: Line, start: number, end: number, isFirst: boolean): Block {
  const text = line.text.replaceAll("\u00A0", " ");
  const [marker, , ...numbers] = NUMBER_MARKER.exec(text) ?? [];
  if (!marker) return { kind: "item", start, end, isFirst, text: text.replace(BULLET, "") };
  const number = Number(inAsciiDigits(numbers.join("").normalize("NFKC")));
  return { kind: "item", start, end, isFirst, number, text: text.slice(marker.length).trim() };
}

function headingAt({ text, heading }: Line, start: number): Block[] {
  // The parser also takes a paragraph with a rule right under it for a heading, which its author rarely means.
  const title = heading?.title ?? runInTitle(text.replaceAll("\u00A0", " "));
  if (title === undefined) return [];
  return [{ kind: "heading", start, level: heading?.level ?? RUN_IN_LEVEL, title: plainTitle(title) }];
}

export function blocksOf(lines: Line[]): Block[] {
  const samples = sampleLines(lines);
  const text = lines.map((line, index) => (samples.has(index) ? "" : inCommonMark(line))).join("\n");
  const parser = newParser();
  const tokens: ReturnType<MarkdownIt["parse"]> = [];
  // The parser drops a blank last line, and here that may be the end of an item's code.
  parser.block.parse(`${text}\n`, parser, {}, tokens);
  return tokens.flatMap(({ type, level, map }, index) => {
    const [start = -1, end = -1] = map ?? [];
    const line = lines[start];
    if (line && type === "heading_open" && level === 0) return headingAt(line, start);
    if (!line || type !== "list_item_open" || level !== 1) return [];
    return itemAt(line, start, end, tokens[index - 1]?.level === 0);
  });
}
