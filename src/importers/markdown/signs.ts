// What the shape of a text says about whether it is work to do, whatever its language.
import type { Line } from "../reading/markdown.ts";
import type { Range, Section } from "./sections.ts";

const OPEN_BOX = /^\s*[-*+]\s+\[\s\]/;
const SHELL = /^(?:(?:ba|z)?sh|shell|console|powershell|pwsh|cmd|sql)$/i;

/** The number of characters in some lines. */
export function sizeOf({ start, end }: Range, lines: Line[]): number {
  const last = lines.at(-1);
  const length = last ? last.offset + last.text.length : 0;
  return (lines[end]?.offset ?? length) - (lines[start]?.offset ?? length);
}

/** Whether some lines are mostly boxes to tick, with the details that are indented under them. */
export function isChecklist({ start, end }: Range, lines: Line[]): boolean {
  let lead = 0;
  let isInBox = false;
  for (const { text, isCode, heading } of lines.slice(start, end)) {
    if (heading || !text.trim()) continue;
    isInBox = (!isCode && OPEN_BOX.test(text)) || (isInBox && /^\s/.test(text));
    lead += isInBox ? 1 : -1;
  }
  return lead > 0;
}

export function holdsCommands({ start, end }: Range, lines: Line[]): boolean {
  return lines.slice(start, end).some(({ fence }) => fence !== undefined && SHELL.test(fence.language));
}

/** Whether a section's title gives an order or names a stage. */
export function isTitledAsWork({ role }: Section): boolean {
  return role === "stage" || role === "command";
}

/** Whether a section's title or content shows something to do. */
export function showsWork(section: Section, lines: Line[]): boolean {
  return isTitledAsWork(section) || holdsCommands(section, lines) || isChecklist(section, lines);
}
