import { type Entry, emptyTables } from "../data/journal.ts";
import type { Variable } from "../data/run.ts";
import { unlinkWrites } from "../data/writes.ts";
import { nameInKey, variableKey } from "./step-context.ts";
import { ROOT_SCOPE } from "./variables.ts";

/**
 * The variables that a run began with, read from its first entry. Its origin has the inputs cut, and the server's
 * first steps may have replaced one within this same entry.
 */
export function firstVariables({ writes, event }: Entry): Map<string, Variable> {
  const first = new Map<string, Variable>();
  for (const [table, key, row] of unlinkWrites(writes, event, emptyTables()).reverse()) {
    const isOfRoot = table === "variables" && key.startsWith(variableKey(ROOT_SCOPE, ""));
    if (isOfRoot && row) first.set(nameInKey(key), row as Variable);
  }
  return first;
}
