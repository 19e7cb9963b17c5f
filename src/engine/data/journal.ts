import type { StepId } from "../../actions/fields.ts";
import { byteSize } from "../../shared/limits.ts";
import { isObject, type Json, ownField, structured } from "../../shared/values.ts";
import type { Witness } from "../../types/runs.ts";
import type { RunEvent } from "./events.ts";
import { eventOf } from "./recorded-calls.ts";
import { markOf, type ResultMark } from "./result-marks.ts";
import type { Frame, Head, Origin, Run, Tables } from "./run.ts";
import type { Tally } from "./statistics.ts";
import { type StoredWrite, unlinkWrites } from "./writes.ts";

/** A step that ended, for people who follow the run. */
export interface Visit {
  workflow: number;
  step_id: StepId;
  outcome: "done" | "skipped" | "failed";
  ms: number;
  error?: string;
  /** Why the model skipped it, or which condition of a branch held. */
  reason?: string;
  result?: ResultMark;
  /** Neither of these two is in an entry of format 1. */
  by?: Witness;
  at?: number;
  /** Of the innermost loop, from 1. */
  pass?: number;
  tools_seen?: string[];
  /** The step's rules that no hook held the model to. */
  not_enforced?: ("tools" | "must_use")[];
}

/** A point that a run can be rewound to: the moment before a step began. */
export interface Mark {
  workflow: number;
  step_id: string;
  checkpoint?: string;
  /** How many of the entry's writes and visits came before it. */
  writes: number;
  visits: number;
  root: Frame;
}

/** An event as it is recorded: a start's origin and inputs stand elsewhere in the entry. */
export type RecordedEvent = Exclude<RunEvent, { type: "start" }> | { type: "start" };

/** What happened, and where the run then stood. Reading it back decides nothing again. */
export interface Entry {
  seq: number;
  event: RecordedEvent;
  /** In the first entry only. */
  origin?: Origin;
  head: Head;
  writes: StoredWrite[];
  visits: Visit[];
  marks: Mark[];
  /** The answer was refused for this reason, and the step stayed open. */
  refusal?: string;
  /** For a rewind: the entry and the mark that it went back to. The entries between are abandoned. */
  rewound_to?: { seq: number; mark: number };
  /** The changes to the statistics, where the run was reopened, ended, or both. */
  tallies?: Tally[];
}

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

export function emptyTables(): Tables {
  return { variables: {}, unseen: {}, memo: {}, timings: {} };
}

/** Applies an entry's writes, or only the first `count` of them, to the tables as they were before it. */
export function applyWrites(tables: Tables, { event, writes }: Pick<Entry, "event" | "writes">, count?: number): void {
  for (const [table, key, value] of unlinkWrites(writes.slice(0, count), event, tables)) {
    const rows: Record<string, unknown> = tables[table];
    if (value === undefined) delete rows[key];
    else rows[key] = value;
  }
}

/** The run after an entry. It takes over the tables of the run before, so that the cost is that of the entry. */
export function applyEntry(run: Run | undefined, entry: Entry): Run {
  const origin = run?.origin ?? entry.origin;
  if (!origin || entry.seq !== (run?.seq ?? 0) + 1) throw new Error(`Journal entry ${entry.seq} is out of order`);
  const tables = run?.tables ?? emptyTables();
  applyWrites(tables, entry);
  const { event } = entry;
  return {
    origin: event.type === "upgrade" ? { ...origin, workflows: event.workflows } : origin,
    seq: entry.seq,
    head: entry.head,
    tables,
  };
}

export function restore(entries: Entry[]): Run | undefined {
  return entries.reduce<Run | undefined>(applyEntry, undefined);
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
