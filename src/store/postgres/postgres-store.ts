import type { Entry } from "../../engine/data/journal.ts";
import type { Statistics } from "../../engine/data/statistics.ts";
import type { Page } from "../../types/page.ts";
import type { RunSummary } from "../../types/runs.ts";
import type { Listing, Pruned, Revision, RunFilter, Store, StoredRecord, WorkflowSummary } from "../store.ts";
import { asTallies } from "../tallies.ts";
import { Database } from "./database.ts";
import { appendEntries, readEntries } from "./journals.ts";
import { Ledger } from "./ledger.ts";
import { countEndedRuns, removeEndedRuns } from "./prune.ts";
import { RecordRows } from "./records.ts";
import { RevisionRows } from "./revisions.ts";
import { listRuns } from "./run-index.ts";
import { checkSchema, prepareSchema } from "./schema.ts";

/** An entry can hold megabytes, so a long journal is copied in several statements. */
const IMPORT_BATCH = 20;

/** A store that any number of processes, on any number of machines, can share. */
export class PostgresStore implements Store {
  private readonly revisions: RevisionRows;
  private readonly ledger: Ledger;
  private readonly records: RecordRows;

  private constructor(private readonly database: Database) {
    this.revisions = new RevisionRows(database);
    this.ledger = new Ledger(database);
    this.records = new RecordRows(database);
  }

  static async open(url: string, timeoutMs?: number): Promise<PostgresStore> {
    const database = new Database(url, timeoutMs);
    try {
      await prepareSchema(database);
    } catch (error) {
      await database.close();
      throw error;
    }
    return new PostgresStore(database);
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
    return readEntries(this.database, runId, after);
  }

  async addEntry(runId: string, entry: Entry): Promise<boolean> {
    const added = await appendEntries(this.database, runId, [entry], entry.tallies);
    if (added?.tallies_id) await this.ledger.foldIfDue(added.tallies_id);
    return added !== undefined;
  }

  listRuns(filter: RunFilter): Promise<Page<RunSummary>> {
    return listRuns(this.database, filter);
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
      if (!(await appendEntries(this.database, runId, entries.slice(start, start + IMPORT_BATCH)))) return false;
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
}
