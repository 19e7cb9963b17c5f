import type { Entry } from "../../engine/data/journal.ts";
import type { Due } from "../../engine/data/run.ts";
import type { Statistics } from "../../engine/data/statistics.ts";
import { hasEnded } from "../../shared/run-status.ts";
import type { Page } from "../../types/page.ts";
import type { RunSummary } from "../../types/runs.ts";
import { dueChanges, FIRST_LOOK } from "../due.ts";
import {
  collectEntries,
  type Delivery,
  type DueQuery,
  type Listing,
  type Pruned,
  type Revision,
  type RunFilter,
  type Store,
  type StoredRecord,
  type WorkflowSummary,
} from "../store.ts";
import { asTallies } from "../tallies.ts";
import { Database } from "./database.ts";
import { appendEntries, scanEntries } from "./journals.ts";
import { Ledger } from "./ledger.ts";
import { countEndedRuns, removeEndedRuns } from "./prune.ts";
import { DueQueue, type DueRun } from "./queue.ts";
import { RecordRows } from "./records.ts";
import { RevisionRows } from "./revisions.ts";
import { findRunIds, listRuns } from "./run-index.ts";
import { checkSchema, prepareSchema } from "./schema.ts";

/** An entry can hold megabytes, so a long journal is copied in several statements. */
const IMPORT_BATCH = 20;

/** A store that any number of processes, on any number of machines, can share. */
export class PostgresStore implements Store {
  private readonly revisions: RevisionRows;
  private readonly ledger: Ledger;
  private readonly records: RecordRows;
  private readonly queue: DueQueue;

  private constructor(
    private readonly database: Database,
    schema: string,
  ) {
    this.revisions = new RevisionRows(database);
    this.ledger = new Ledger(database);
    this.records = new RecordRows(database, schema);
    this.queue = new DueQueue(database.write, schema);
  }

  static async open(url: string, timeoutMs?: number): Promise<PostgresStore> {
    const database = new Database(url, timeoutMs);
    try {
      return new PostgresStore(database, await prepareSchema(database));
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  listWorkflows(): Promise<Listing<WorkflowSummary>> {
    return this.revisions.list();
  }

  readRevision(id: string, revision?: number): Promise<Revision | undefined> {
    return this.revisions.read(id, revision);
  }

  addRevision(revision: Revision): Promise<boolean> {
    return this.revisions.add(revision);
  }

  readEntries(runId: string, after: number): Promise<Entry[]> {
    return collectEntries(this, runId, after);
  }

  scanEntries(runId: string, after: number, visit: (entry: Entry) => void): Promise<void> {
    return scanEntries(this.database, runId, after, visit);
  }

  takeDue(query: DueQuery): Promise<Delivery[]> {
    return this.queue.take(query);
  }

  async addEntry(runId: string, entry: Entry, dueBefore?: Due[]): Promise<boolean> {
    const added = await this.append(runId, [entry], dueChanges(entry, dueBefore), entry.tallies);
    if (added?.tallies_id) await this.ledger.foldIfDue(added.tallies_id);
    return added !== undefined;
  }

  listRuns(filter: RunFilter): Promise<Page<RunSummary>> {
    return listRuns(this.database, filter);
  }

  findRunIds(prefix: string): Promise<string[]> {
    return findRunIds(this.database, prefix);
  }

  readStatistics(): Promise<ReadonlyMap<string, Statistics>> {
    return this.ledger.read();
  }

  async prune(before: number, dryRun: boolean): Promise<Pruned> {
    const runs = await (dryRun ? countEndedRuns : removeEndedRuns)(this.database, before);
    return { runs, temporary_files: 0, problems: [] };
  }

  readRecord(kind: string, key: string): Promise<StoredRecord | undefined> {
    return this.records.read(kind, key);
  }

  writeRecord(record: StoredRecord): Promise<boolean> {
    return this.records.write(record);
  }

  listRecords(kind: string): Promise<Listing<StoredRecord>> {
    return this.records.list(kind);
  }

  /** Adds another store's record, unless there is one under its key. */
  importRecord(record: StoredRecord): Promise<boolean> {
    return this.records.write(record, true);
  }

  /** Adds another store's entries without counting their tallies, which `importStatistics` brings. */
  async importEntries(runId: string, entries: Entry[]): Promise<boolean> {
    for (let start = 0; start < entries.length; start += IMPORT_BATCH) {
      const batch = entries.slice(start, start + IMPORT_BATCH);
      const head = start + IMPORT_BATCH < entries.length ? undefined : batch.at(-1)?.head;
      const added = head && !hasEnded(head.status) ? (head.due ?? [FIRST_LOOK]) : [];
      if (!(await this.append(runId, batch, { added, removed: [] }))) return false;
    }
    return true;
  }

  /** Adds another store's statistics, in place of any that came from the same `source` before. */
  importStatistics(source: string, statistics: ReadonlyMap<string, Statistics>): Promise<void> {
    return this.ledger.import(source, asTallies(statistics));
  }

  async hasFlag(name: string): Promise<boolean> {
    return (await this.database.read("select from stepwise_flags where name = $1", [name])).length > 0;
  }

  async setFlag(name: string): Promise<void> {
    await this.database.write("insert into stepwise_flags (name) values ($1) on conflict do nothing", [name]);
  }

  check(): Promise<void> {
    return checkSchema(this.database);
  }

  close(): Promise<void> {
    return this.database.close();
  }

  /** Most entries leave what is due as it was, and are then one statement. */
  private async append(
    runId: string,
    entries: Entry[],
    { added, removed }: ReturnType<typeof dueChanges>,
    tallies?: Entry["tallies"],
  ): ReturnType<typeof appendEntries> {
    if (added.length + removed.length === 0) return appendEntries(this.database.write, runId, entries, tallies);
    const ofRun = (due: Due): DueRun => ({ runId, due });
    await this.queue.prepare(added);
    return this.database.transaction(async (query) => {
      const appended = await appendEntries(query, runId, entries, tallies);
      if (!appended) return undefined;
      await this.queue.remove(query, removed.map(ofRun));
      await this.queue.add(query, added.map(ofRun));
      return appended;
    });
  }
}
