import type { Segment } from "../language/paths.ts";
import type { Source } from "./format.ts";

const LONGEST_NAME = 100;
const IDENTIFIER = /^[\p{L}_][\p{L}\p{N}_]*$/u;
/** Words with a meaning of their own in conditions or templates. */
const KEYWORDS = "__proto__ and or not in contains true false null undefined this loop error nil empty blank".split(
  " ",
);

/** Hands out variable names that a condition can read, each once. */
export class VariablePool {
  private readonly taken: Set<string>;
  private readonly copies = new Map<string, number>();

  constructor(reserved: string[]) {
    this.taken = new Set([...KEYWORDS, ...reserved]);
  }

  take(wanted: string): string {
    const word = wanted.slice(0, LONGEST_NAME).replace(/[^\p{L}\p{N}_]+/gu, "_");
    const base = IDENTIFIER.test(word) ? word : `_${word}`;
    let name = base;
    while (this.taken.has(name)) {
      const copy = (this.copies.get(base) ?? 1) + 1;
      this.copies.set(base, copy);
      name = `${base}_${copy}`;
    }
    this.taken.add(name);
    return name;
  }
}

/** The expression for a field inside a variable. */
export function memberOf(variable: string, path: Segment[]): string {
  const access = (key: Segment): string => (IDENTIFIER.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`);
  return variable + path.map(access).join("");
}

/** A name for a workflow that gives none: its file's, or its folder's where all such files are called alike. */
export function nameFromFile({ fileName, folderName }: Source): string | undefined {
  const stem = fileName?.replace(/(\.(sop|prompt|agent))?\.\w+$/i, "");
  return (/^(workflow|skill|agent|index)$/i.test(stem ?? "") ? folderName : stem) || undefined;
}
