// Format 1 recorded a call's result only as the variable that it set. This puts it back into the event.

import { isObject, type Json } from "../../shared/values.ts";
import type { Entry, RecordedEvent } from "./journal.ts";
import type { Variable } from "./run.ts";

/** A step saves its result before anything else is set, and before the next step begins. */
function firstValueSet({ writes, marks }: Entry): Json | undefined {
  const [, , row] = writes.slice(0, marks[0]?.writes).find(([table, , row]) => table === "variables" && row) ?? [];
  return (row as Variable | undefined)?.value;
}

/** An entry's event, with what came of the call where it is an outcome. */
export function eventOf(entry: Entry): RecordedEvent {
  const { event } = entry;
  const [visit] = entry.visits;
  if (event.type !== "outcome" || event.result !== undefined || visit?.by) return event;
  if (!visit) return { ...event, error: event.error ?? "It failed, and was tried again." };
  const value = firstValueSet(entry);
  if (visit.outcome === "done") return { ...event, result: value };
  // A failed step's result is saved with its error added, if it is saved at all.
  const { error, ...result } = isObject(value) ? value : {};
  const hasResult = error === visit.error && Object.keys(result).length > 0;
  return { ...event, error: event.error ?? visit.error, ...(hasResult && { result }) };
}
