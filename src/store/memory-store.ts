import type { Entry } from "../engine/data/journal.ts";
import type { Due, Origin } from "../engine/data/run.ts";
import type { Statistics } from "../engine/data/statistics.ts";
import { summarize } from "../engine/data/summary.ts";
import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import { copyOf } from "../shared/values.ts";
import type { Page } from "../types/page.ts";
import type { RunSummary } from "../types/runs.ts";
import { dueChanges, dueKey } from "./due.ts";
import { latestFirst, selectRuns } from "./select-runs.ts";
import {
  collectEntries,
  type Delivery,
  type DueQuery,
  type Listing,
  type Pruned,
  prunedRun,
  type Revision,
  type RunFilter,
  type Store,
  type StoredRecord,
  summarizeRevision,
  type WorkflowSummary,
} from "./store.ts";
import { addTallies } from "./tallies.ts";

interface Journal {
  origin: Origin;
  summary: RunSummary;
  /** As text, so that no reader shares an object with the writer, just as with any other store. */
  entries: string[];
}

/** A store that lasts as long as the process, and touches no file. */
export class MemoryStore implements Store {
  private readonly revisions = new Map<string, Revision[]>();
  private listing?: Listing<WorkflowSummary>;
  private readonly journals = new Map<string, Journal>();
  private readonly due = new Map<string, { runId: string; due: Due }>();
  private readonly statistics = new Map<string, Statistics>();
  /** By kind, then by key. */
  private readonly records = new Map<string, Map<string, StoredRecord>>();
  private readonly flags = new Set<string>();

  async listWorkflows(): Promise<Listing<WorkflowSummary>> {
    this.listing ??= {
      items: [...this.revisions.values()].flatMap((history) => history.slice(-1).map(summarizeRevision)),
      problems: [],
    };
    return this.listing;
  }

  async readRevision(id: string, revision?: number): Promise<Revision | undefined> {
    const history = this.revisions.get(id) ?? [];
    return history[(revision ?? history.length) - 1];
  }

  async addRevision(revision: Revision): Promise<boolean> {
    const history = this.revisions.get(revision.workflow_id) ?? [];
    if (revision.revision !== history.length + 1) return false;
    this.revisions.set(revision.workflow_id, [...history, copyOf(revision)]);
    this.listing = undefined;
    return true;
  }

  readEntries(runId: string, after: number): Promise<Entry[]> {
    return collectEntries(this, runId, after);
  }

  async scanEntries(runId: string, after: number, visit: (entry: Entry) => void): Promise<void> {
    const journal = this.journals.get(runId);
    if (!journal && after > 0) throw prunedRun(runId);
    const entries = journal?.entries ?? [];
    if (entries.length < after) throw new StepwiseError(`Run ${runId} has no entry ${after}.`, "storage");
    for (const text of entries.slice(after)) visit(JSON.parse(text));
  }

  async addEntry(runId: string, entry: Entry, dueBefore?: Due[]): Promise<boolean> {
    const { origin = entry.origin, entries = [] } = this.journals.get(runId) ?? {};
    if (!origin || entry.seq !== entries.length + 1) return false;
    entries.push(JSON.stringify(entry));
    this.journals.set(runId, { origin, entries, summary: summarize(origin, entry.head) });
    addTallies(this.statistics, entry.tallies ?? []);
    const { added, removed } = dueChanges(entry, dueBefore);
    for (const due of removed) this.due.delete(`${runId} ${dueKey(due)}`);
    for (const due of added) this.due.set(`${runId} ${dueKey(due)}`, { runId, due });
    return true;
  }

  async takeDue({ now, needs, limit }: DueQuery): Promise<Delivery[]> {
    const ready = [...this.due].filter(
      ([, { due }]) => due.at <= now && (due.need === undefined || needs.includes(due.need)),
    );
    return ready.slice(0, limit).map(([name, item]) => ({
      runId: item.runId,
      key: dueKey(item.due),
      since: item.due.since,
      mayBeEarly: () => false,
      done: async () => void this.due.delete(name),
      // It goes to the back, so that it keeps no other run waiting.
      later: async () => void (this.due.delete(name) && this.due.set(name, item)),
    }));
  }

  async listRuns(filter: RunFilter): Promise<Page<RunSummary>> {
    return { ...selectRuns(this.summaries().sort(latestFirst), filter), problems: [] };
  }

  async findRunIds(prefix: string): Promise<string[]> {
    return [...this.journals.keys()].filter((id) => id.startsWith(prefix));
  }

  async readStatistics(): Promise<ReadonlyMap<string, Statistics>> {
    return this.statistics;
  }

  async prune(before: number, dryRun: boolean): Promise<Pruned> {
    const old = this.summaries().filter(({ status, updated_at }) => hasEnded(status) && updated_at < before);
    if (!dryRun) for (const { id } of old) this.journals.delete(id);
    return { runs: old.length, temporary_files: 0, problems: [] };
  }

  async readRecord(kind: string, key: string): Promise<StoredRecord | undefined> {
    return structuredClone(this.records.get(kind)?.get(key));
  }

  async writeRecord(record: StoredRecord): Promise<boolean> {
    const byKey = this.records.get(record.kind) ?? new Map<string, StoredRecord>();
    if (record.version !== (byKey.get(record.key)?.version ?? 0) + 1) return false;
    this.records.set(record.kind, byKey.set(record.key, copyOf(record)));
    return true;
  }

  async listRecords(kind: string): Promise<Listing<StoredRecord>> {
    return { items: copyOf([...(this.records.get(kind)?.values() ?? [])]), problems: [] };
  }

  async hasFlag(name: string): Promise<boolean> {
    return this.flags.has(name);
  }

  async setFlag(name: string): Promise<void> {
    this.flags.add(name);
  }

  async check(): Promise<void> {
    // Memory is always within reach.
  }

  async close(): Promise<void> {
    // Nothing is open.
  }

  private summaries(): RunSummary[] {
    return [...this.journals.values()].map(({ summary }) => summary);
  }
}
