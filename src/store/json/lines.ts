// Files of JSON lines that several processes append to without a lock.
import { fstatSync, writeSync } from "node:fs";
import { readRange } from "../../shared/files.ts";

const NEWLINE = 0x0a;

function parseLine<Line>(bytes: Buffer): Line | undefined {
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return typeof value === "object" && value !== null ? (value as Line) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The whole lines from an offset on, and the offset after them. A line that does not parse was torn by a crash
 * before anyone was told of it, and is passed over. `mostBytes` is passed only for a line that is longer.
 */
export function readLines<Line>(
  file: number,
  from: number,
  mostBytes = Infinity,
): { lines: Line[]; end: number; size: number; isWhole: boolean } {
  const { size } = fstatSync(file);
  if (size <= from) return { lines: [], end: from, size, isWhole: true };
  const to = Math.min(size, from + mostBytes);
  const bytes = readRange(file, from, to);
  if (to < size && !bytes.includes(NEWLINE)) return readLines(file, from, mostBytes * 4);
  const lines: Line[] = [];
  let start = 0;
  for (let end = bytes.indexOf(NEWLINE); end >= 0; end = bytes.indexOf(NEWLINE, start)) {
    const line = end > start ? parseLine<Line>(bytes.subarray(start, end)) : undefined;
    if (line) lines.push(line);
    start = end + 1;
  }
  return { lines, end: from + start, size, isWhole: to === size };
}

/** Appends in one system call, which the operating system keeps apart from other writers'. Gives the byte count. */
export function appendText(file: number, text: string): number {
  const bytes = Buffer.from(text);
  if (writeSync(file, bytes) < bytes.length) throw Object.assign(new Error("short write"), { code: "ENOSPC" });
  return bytes.length;
}

/** The first or last whole line of a file, and the offset where it starts. */
export function readEdgeLine<Line>(file: number, size: number, edge: "first" | "last"): { line?: Line; start: number } {
  for (let length = 16_384; ; length *= 8) {
    const from = edge === "first" ? 0 : Math.max(0, size - length);
    const bytes = readRange(file, from, Math.min(size, from + length));
    const isWholeFile = length >= size;
    if (edge === "first") {
      const end = bytes.indexOf(NEWLINE);
      if (end >= 0 || isWholeFile) return { line: parseLine(bytes.subarray(0, Math.max(end, 0))), start: 0 };
    } else {
      const start = bytes.lastIndexOf(NEWLINE, -2) + 1;
      const isWhole = bytes.at(-1) === NEWLINE;
      if (start > 0 || isWholeFile)
        return { line: isWhole ? parseLine(bytes.subarray(start)) : undefined, start: from + start };
    }
  }
}
