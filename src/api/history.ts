// Finds the whole of a result that a history shows cut.

import type { Entry } from "../engine/data/journal.ts";
import { placedVisitsIn, resultOfEvent } from "../engine/data/journal-outline.ts";
import { digestOfText } from "../engine/data/result-marks.ts";
import type { Run } from "../engine/data/run.ts";
import { rowOf } from "../engine/data/writes.ts";
import type { RunLog } from "../runtime/run-log.ts";
import { StepwiseError } from "../shared/errors.ts";
import { isObject, type Json, structured, toText } from "../shared/values.ts";

/** Where an entry may hold a step's result: in its event, as one of several there, or in a variable that it set. */
function valuesIn({ tables }: Run, { event, writes }: Entry): Json[] {
  const given = resultOfEvent(event) ?? null;
  const parts = structured(given);
  const written = writes
    .map(rowOf)
    .flatMap(([table, key]) => (table === "variables" ? (tables.variables[key] ?? []) : []));
  return [given, parts, ...(isObject(parts) ? Object.values(parts) : []), ...written.map(({ value }) => value)];
}

/** `number` counts the history's items from 1. */
export async function wholeResult(log: RunLog, id: string, number: number): Promise<Json> {
  const { seq, visit } = placedVisitsIn(await log.outline(id))[number - 1] ?? {};
  const mark = visit?.result;
  if (!mark) throw new StepwiseError("variable: the history has no such result. Use an item's result_in.", "not_found");
  if ("value" in mark) return mark.value;
  let found: Json | undefined;
  await log.replay(id, (run, entry) => {
    if (entry.seq === seq) found = valuesIn(run, entry).find((value) => digestOfText(toText(value)) === mark.digest);
  });
  if (found !== undefined) return found;
  throw new StepwiseError(
    `Only the start of this result was kept, since step ${visit.step_id} replaced it at once.`,
    "not_found",
  );
}
