import { StepwiseError } from "./errors.ts";

export const MEGABYTE = 1024 * 1024;

export const LIMITS = {
  workflowBytes: 2 * MEGABYTE,
  steps: 2000,
  valueBytes: 3 * MEGABYTE,
  /** Of each of a command's two streams. */
  outputBytes: MEGABYTE,
  memoryBytes: MEGABYTE / 4,
  webhookBytes: MEGABYTE,
  jsonDepth: 64,
  runBytes: 64 * MEGABYTE,
  defaultMaxSteps: 10_000,
  highestMaxSteps: 1_000_000,
  nesting: 16,
  concurrency: 100,
  openSteps: 2000,
  expressionLength: 4000,
  patternLength: 1000,
  /** Instructions, once repeats such as `{1000}` are written out. */
  patternSize: 20_000,
  /** For compiling all the patterns of one workflow. */
  patternsMs: 2000,
  /** Pattern matching is linear in both, so this bounds its time: characters of text times size of the pattern. */
  patternWork: 30_000_000,
  templateMs: 250,
  templateOutput: 8 * MEGABYTE,
} as const;

export function isNestedDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return depth === 0 || Object.values(value).some((child) => isNestedDeeperThan(child, depth - 1));
}

export function byteSize(value: unknown): number {
  return Buffer.byteLength(typeof value === "string" ? value : (JSON.stringify(value) ?? ""));
}

/** Refuses a value that is too deep or too large. Depth comes first, because measuring size recurses. */
export function checkSize(what: string, value: unknown, mostBytes: number, fix: string): void {
  if (isNestedDeeperThan(value, LIMITS.jsonDepth)) {
    throw new StepwiseError(`${what} is nested more than ${LIMITS.jsonDepth} levels deep. Flatten it.`);
  }
  const bytes = byteSize(value);
  if (bytes > mostBytes) {
    const size = (bytes / MEGABYTE).toFixed(mostBytes < MEGABYTE ? 3 : 1);
    throw new StepwiseError(`${what} is too large: ${size} MB, and the limit is ${mostBytes / MEGABYTE} MB. ${fix}`);
  }
}
