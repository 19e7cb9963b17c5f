import type { StepId } from "../../actions/fields.ts";
import type { Witness } from "../../types/runs.ts";
import type { RunEvent } from "./events.ts";
import type { ResultMark } from "./result-marks.ts";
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
