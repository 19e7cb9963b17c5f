import type { Requirement } from "../actions/extensions.ts";
import type { Entry } from "../engine/data/journal.ts";
import type { Due } from "../engine/data/run.ts";
import type { Statistics } from "../engine/data/statistics.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { Json } from "../shared/values.ts";
import type { Page } from "../types/page.ts";
import type { RunSearch, RunSummary } from "../types/runs.ts";
import type { Workflow } from "../workflow/schema.ts";

/** The version of what a store holds. A store with a higher one is refused untouched. */
export const FORMAT_VERSION = 2;

/** One immutable save of a workflow. Deleting and restoring are saves too. */
export interface Revision {
  workflow_id: string;
  /** Counts from 1, without gaps. */
  revision: number;
  saved_at: string;
  author?: string;
  reason?: string;
  changes: string[];
  created_at: string;
  created_by?: string;
  is_deleted: boolean;
  /** The file that the workflow is served from. Tools cannot change such a workflow. */
  source?: string;
  /** The folder of the project that it belongs to. Its first revision settles that. */
  project?: string;
  /** What it needs from plugins, so that a process without them can say which. */
  requires?: Requirement[];
  workflow: Workflow;
}

/** What a list needs of a workflow's latest revision. */
export type WorkflowSummary = Pick<
  Workflow,
  "name" | "description" | "goal" | "version" | "tags" | "inputs" | "extends"
> &
  Pick<Revision, "revision" | "created_at" | "is_deleted" | "source" | "project"> & {
    id: string;
    updated_at: string;
    steps_count: number;
  };

export function summarizeRevision(saved: Revision): WorkflowSummary {
  const { name, description, goal, version, tags, inputs, steps } = saved.workflow;
  const { workflow_id: id, revision, created_at, saved_at: updated_at, is_deleted, source, project } = saved;
  const described = { name, description, goal, version, tags, inputs, extends: saved.workflow.extends };
  const place = { source, ...(project !== undefined && { project }) };
  return { id, revision, ...described, steps_count: steps.length, created_at, updated_at, is_deleted, ...place };
}

/** What could be read, and a message for each thing that could not. */
export interface Listing<Item> {
  items: Item[];
  problems: string[];
}

export interface RunFilter extends RunSearch {
  owner?: string;
  /** Only the runs of these workflows. */
  workflow_ids?: string[];
  except_workflow_ids?: string[];
  limit: number;
}

/** A small value that is replaced as a whole, such as a workflow's lock. Only its latest version is kept. */
export interface StoredRecord<Value extends Json = Json> {
  /** A fixed word of the code that owns such records. */
  kind: string;
  /** Any text. */
  key: string;
  /** Counts from 1, without gaps. */
  version: number;
  value: Value;
}

/** A kind of record that exists once a trigger has been enabled. */
export const TRIGGER_CHANGES = "trigger-changes";

export interface DueQuery {
  now: number;
  needs: string[];
  limit: number;
}

/** Word that a run is due. It comes at least once, and again and again until it is `done`. */
export interface Delivery {
  runId: string;
  /** Names the due time, as `dueKey` does. */
  key: string;
  /** The entry that brought it. */
  since: number;
  /** Whether that entry may be yet to land. */
  mayBeEarly(): boolean;
  done(): Promise<void>;
  /** Asks for it again in a second or two. */
  later(): Promise<void>;
}

/** What pruning removed, or would remove. */
export interface Pruned {
  runs: number;
  /** Files that a killed process left half written. */
  temporary_files: number;
  problems: string[];
}

/**
 * Where workflows and runs are kept. Every kind of write adds item number n, and gives false if another writer got
 * there first. That one primitive makes turns idempotent and lets processes share a store. A write that gives true
 * is durable. Ids are checked with `isStoreId` before they come here.
 */
export interface Store {
  /** The same object comes back for as long as nothing has changed, so callers can index it once. */
  listWorkflows(): Promise<Listing<WorkflowSummary>>;
  /** The latest revision, unless a number is given. */
  readRevision(id: string, revision?: number): Promise<Revision | undefined>;
  addRevision(revision: Revision): Promise<boolean>;

  /** A run's entries after number `after`. An unknown run has none, and it is an error if entry `after` is gone. */
  readEntries(runId: string, after: number): Promise<Entry[]>;
  /** The same, an entry at a time. A long journal is read in parts, so other callers get their turn. */
  scanEntries(runId: string, after: number, visit: (entry: Entry) => void): Promise<void>;
  /**
   * Adds an entry, its tallies to the statistics, and the times at which it is due: all or none. `dueBefore` is what
   * was due after the entry before it.
   */
  addEntry(runId: string, entry: Entry, dueBefore?: Due[]): Promise<boolean>;
  /** Runs that are due, and that need nothing or one of these abilities. It reads no journal. */
  takeDue(query: DueQuery): Promise<Delivery[]>;
  /** The most recently changed first. A store may stop counting `total` 100,000 runs past the page. */
  listRuns(filter: RunFilter): Promise<Page<RunSummary>>;
  /** The ids of the runs that begin with a text, or at least the first hundred. */
  findRunIds(prefix: string): Promise<string[]>;
  readStatistics(): Promise<ReadonlyMap<string, Statistics>>;
  /** Removes the runs that ended before a time, and keeps their statistics. One that is reopened meanwhile stays. */
  prune(before: number, dryRun: boolean): Promise<Pruned>;

  readRecord(kind: string, key: string): Promise<StoredRecord | undefined>;
  /** Gives false unless the record's version is the one after the stored one. */
  writeRecord(record: StoredRecord): Promise<boolean>;
  listRecords(kind: string): Promise<Listing<StoredRecord>>;

  /** Flags remember one-off jobs, such as copying in the starter workflows. */
  hasFlag(name: string): Promise<boolean>;
  setFlag(name: string): Promise<void>;
  /** A cheap health check. It throws where the store cannot be reached or takes no writes. */
  check(): Promise<void>;
  close(): Promise<void>;
}

export function prunedRun(id: string): StepwiseError {
  return new StepwiseError(
    (names) => `Run not found: ${id} has been removed. ${names.listRuns} shows the runs.`,
    "not_found",
  );
}

/** `place` completes "The store in". */
export function refuseNewerFormat(place: string, format: number): void {
  if (format <= FORMAT_VERSION) return;
  throw new StepwiseError(
    `The store in ${place} has format ${format}, which is newer than this release reads (${FORMAT_VERSION}). It was left untouched. Upgrade stepwise-mcp.`,
    "storage",
  );
}

/** Ids become file names, so they hold nothing that a path could use. */
export function isStoreId(id: string): boolean {
  return /^[A-Za-z0-9][\w-]{0,127}$/.test(id);
}

export async function collectEntries(store: Store, runId: string, after: number): Promise<Entry[]> {
  const entries: Entry[] = [];
  await store.scanEntries(runId, after, (entry) => entries.push(entry));
  return entries;
}
