// A slash command's `$1` is an argument in prose. In code it is as often awk's, a script's or a query's own.
import { scanLines } from "../reading/markdown.ts";

export interface Positional {
  /** Where the `$` is in the text. */
  offset: number;
  position: string;
  isInCode: boolean;
}

/** Prices such as `$1,000` and `$2.50` are not arguments, nor is an escaped `\$1`. */
const POSITIONAL = /(?<!\\)\$([1-9])(?!\d|[,.]\d)/g;
const HAS_OWN_FIELDS = /\b([gm]?awk|sed|perl)\b/;

function inText(text: string, offset: number, isInCode: boolean): Positional[] {
  if (isInCode && HAS_OWN_FIELDS.test(text)) return [];
  return Array.from(text.matchAll(POSITIONAL), ({ index, 1: position = "" }) => ({
    offset: offset + index,
    position,
    isInCode,
  }));
}

function inProse(line: string, lineOffset: number): Positional[] {
  const parts = line.split(/(`+)/);
  let offset = lineOffset;
  let opening: string | undefined;
  return parts.flatMap((part) => {
    offset += part.length;
    if (part.startsWith("`")) opening = part === opening ? undefined : (opening ?? part);
    // Backticks around nothing but `$1` only set it off.
    const isInCode = opening !== undefined && !/^\$\d$/.test(part);
    return part.includes("$") ? inText(part, offset - part.length, isInCode) : [];
  });
}

/** Each `$1` to `$9` in a text that may stand for an argument. */
export function positionalsIn(text: string): Positional[] {
  if (!/\$[1-9]/.test(text)) return [];
  return scanLines(text).flatMap(({ text: line, offset, isCode }) =>
    isCode ? inText(line, offset, true) : inProse(line, offset),
  );
}
