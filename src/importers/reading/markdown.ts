// A document's lines, each marked as code or a heading. Fences are paired here, because a CommonMark parser closes a
// `markdown` fence at the first example inside it, which real procedures do not intend.

import { SourceError } from "../source-error.ts";

export interface Line {
  text: string;
  /** Where it starts in the text. */
  offset: number;
  /** Part of a code fence or an HTML comment, the delimiters included. */
  isCode: boolean;
  /** For the first line of a code fence: its language, and the index of its last line. */
  fence?: { language: string; end: number };
  heading?: { level: number; title: string };
}

const MOST_LINES = 100_000;
const FENCE = /^\s*(?:(?:[-*+]|\d{1,9}[.)]) +)?(`{3,}(?!`)|~{3,}(?!~))([^`]*)$/;
const PROSE_LANGUAGE = /^(markdown|md|)$/;

/** The index of the line that closes a fence, or else of the last line. */
function fenceEnd(lines: Line[], start: number, marker: string, language: string): number {
  let depth = 1;
  let firstClose: number | undefined;
  for (let index = start + 1; index < lines.length; index++) {
    const [, inner, info = ""] = FENCE.exec(lines[index]?.text ?? "") ?? [];
    if (!inner?.startsWith(marker)) continue;
    if (info.trim()) depth += PROSE_LANGUAGE.test(language) ? 1 : 0;
    else if (--depth === 0) return index;
    else firstClose ??= index;
    // An example inside an example is plausible. Anything deeper is a fence that was left open.
    if (depth > 2) break;
  }
  return firstClose ?? lines.length - 1;
}

function commentEnd(lines: Line[], start: number): number {
  let index = start;
  while (index < lines.length - 1 && !lines[index]?.text.includes("-->")) index++;
  return index;
}

function headingAt(lines: Line[], index: number): Line["heading"] {
  // Text copied from a web page has no-break spaces.
  const text = (lines[index]?.text ?? "").replaceAll("\u00A0", " ");
  const marks = /^ {0,3}(#{1,6})(?=\s)/.exec(text);
  if (marks?.[1]) {
    const title = text.slice(marks[0].length).trim();
    return { level: marks[1].length, title: title.replace(/\s#{1,6}$/, "").trim() };
  }
  const underline = /^(={3,}|-{3,})\s*$/.exec(lines[index + 1]?.text ?? "")?.[1];
  const standsAlone = /^[\p{L}]/u.test(text) && !lines[index - 1]?.text.trim();
  return underline && standsAlone ? { level: underline.startsWith("=") ? 1 : 2, title: text.trim() } : undefined;
}

export function scanLines(markdown: string): Line[] {
  let offset = 0;
  const texts = markdown.split("\n", MOST_LINES + 1);
  if (texts.length > MOST_LINES) throw new SourceError(`The text has more than ${MOST_LINES} lines. Split it.`);
  const lines = texts.map((text): Line => {
    offset += text.length + 1;
    return { text, offset: offset - text.length - 1, isCode: false };
  });
  let codeEnd = -1;
  for (const [index, line] of lines.entries()) {
    if (index > codeEnd) {
      const [, marker, info = ""] = FENCE.exec(line.text) ?? [];
      const language = info.trim().toLowerCase();
      if (marker) line.fence = { language, end: fenceEnd(lines, index, marker, language) };
      else line.heading = headingAt(lines, index);
      codeEnd = line.fence?.end ?? (line.text.startsWith("<!--") ? commentEnd(lines, index) : -1);
    }
    line.isCode = index <= codeEnd;
  }
  return lines;
}

/** The text of some lines. Outside code, spaces at the ends of lines and repeated blank lines mean nothing. */
export function joinLines(lines: Line[]): string {
  const isBlank = (line: Line | undefined): boolean => line !== undefined && !line.isCode && !line.text.trim();
  const kept = lines.filter((line, index) => !(isBlank(line) && isBlank(lines[index - 1])));
  return kept
    .map(({ text, isCode }) => (isCode ? text : text.trimEnd()))
    .join("\n")
    .trim();
}

/** A title without the marks of emphasis and code. */
export function plainTitle(title: string): string {
  return title.replace(/[*`]/g, "").trim();
}
