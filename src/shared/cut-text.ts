// A command's output that was too long to keep. Its middle is replaced by a mark, by which it is known from then on.

import { StepwiseError } from "./errors.ts";
import { LIMITS, MEGABYTE } from "./limits.ts";

/** This many characters are kept of the start, and as many of the end. */
export const KEPT_CHARACTERS = 50_000;

const MARK = /\n\[\d+ characters of output are left out\]\n/;

export function cutText(start: string, dropped: number, end: string): string {
  return `${start}\n[${dropped} characters of output are left out]\n${end}`;
}

export function isCut(value: unknown): boolean {
  return typeof value === "string" && value.length > KEPT_CHARACTERS && MARK.test(value);
}

/** Fails a step that would take a cut text for the whole. `use` completes "so it cannot be". */
export function refuseIfCut(value: unknown, use: string): void {
  if (!isCut(value)) return;
  throw new StepwiseError(
    `A command's output was over ${LIMITS.outputBytes / MEGABYTE} MB and its middle was left out, so it cannot be ${use}. Have the command print less, or write to a file.`,
  );
}
