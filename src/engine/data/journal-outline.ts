// The way that a run took, read from its journal without the values, which may be large.

import { byteSize } from "../../shared/limits.ts";
import { isObject, type Json, ownField, structured } from "../../shared/values.ts";
import type { Entry, RecordedEvent, Visit } from "./journal.ts";
import { eventOf } from "./recorded-calls.ts";
import { markOf } from "./result-marks.ts";

/** What an entry says of the way that a run took. */
export type EntryOutline = Pick<Entry, "seq" | "marks" | "visits" | "rewound_to"> & { intervention?: Intervention };

/** Something that changed a run's course from outside its steps. */
export interface Intervention {
  action: "cancel" | "resume" | "rewind" | "upgrade";
  at: number;
  /** A person's name. Without it, it was the model. */
  by?: string;
  to?: string;
  revision?: number;
}

function interventionIn({ event, head: { updated_at: at } }: Entry): Intervention | undefined {
  switch (event.type) {
    case "cancel":
    case "resume":
      return { action: event.type, at, by: event.by };
    case "rewind":
      return { action: event.type, at, by: event.by, to: event.to };
    case "upgrade":
      return { action: event.type, at, by: event.by, revision: event.workflows[0].revision };
    default:
      return undefined;
  }
}

/** What an event brought as a step's result. */
export function resultOfEvent(event: RecordedEvent): Json | undefined {
  if (event.type === "answer") return event.answer.result;
  if (event.type === "input") return event.value;
  return event.type === "outcome" ? event.result : undefined;
}

/** A visit of format 1 has no result of its own, but an entry's first is that of the step which its event answered. */
function withFirstResult(entry: Entry): Visit[] {
  const { visits } = entry;
  const [first, ...rest] = visits;
  const value = first && !first.by && first.outcome === "done" ? resultOfEvent(eventOf(entry)) : undefined;
  if (!first || value === undefined) return visits;
  const byStep = structured(value);
  const isKeyed = isObject(byStep) && Object.hasOwn(byStep, first.step_id);
  const marked = (visit: Visit, result: Json | undefined): Visit =>
    result === undefined ? visit : { ...visit, result: markOf({ value: result, bytes: byteSize(result) }) };
  if (!isKeyed) return [marked(first, value), ...rest];
  return visits.map((visit) => marked(visit, ownField(byStep, String(visit.step_id))));
}

export function entryOutline(entry: Entry): EntryOutline {
  const { seq, marks, rewound_to } = entry;
  return { seq, marks, visits: withFirstResult(entry), rewound_to, intervention: interventionIn(entry) };
}

/** A visit, and where in the journal it stands. */
export interface PlacedVisit {
  seq: number;
  position: number;
  visit: Visit;
}

/** The visits that count after one more entry, which takes over the list before. A rewind abandons the later ones. */
export function visitsAfter(before: PlacedVisit[], entry: EntryOutline, journal: EntryOutline[]): PlacedVisit[] {
  const { seq, rewound_to: back } = entry;
  const kept = (back && journal[back.seq - 1]?.marks[back.mark]?.visits) ?? 0;
  const visits = back
    ? before.filter((made) => made.seq < back.seq || (made.seq === back.seq && made.position < kept))
    : before;
  for (const [position, visit] of entry.visits.entries()) visits.push({ seq, position, visit });
  return visits;
}

/** The visits on the way to where a run stands, in the order in which they ended. */
export function placedVisitsIn(journal: EntryOutline[]): PlacedVisit[] {
  return journal.reduce<PlacedVisit[]>((before, entry) => visitsAfter(before, entry, journal), []);
}
