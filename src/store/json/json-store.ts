import { randomUUID } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Entry } from "../../engine/data/journal.ts";
import type { Due } from "../../engine/data/run.ts";
import type { Statistics } from "../../engine/data/statistics.ts";
import { createFile, storageError } from "../../shared/files.ts";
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
import { DueFiles } from "./due-files.ts";
import { checkFolder, markUpgraded, needsUpgrade } from "./folder.ts";
import { JournalFiles } from "./journals.ts";
import { Ledger } from "./ledger.ts";
import { pruneJournals, pruneTemporaryFiles } from "./prune.ts";
import { RecordFiles } from "./records.ts";
import { RevisionFiles } from "./revisions.ts";
import { RunIndex } from "./run-index.ts";

const FLAG_SUFFIX = ".flag";

/** The names of all that a folder holds, damaged or not. */
export interface Inventory {
  /** The highest revision number of each workflow. */
  workflows: ReadonlyMap<string, number>;
  runs: string[];
  recordKinds: string[];
  flags: string[];
  /** Tells this store's statistics from any other's. There is none until a run has ended. */
  ledger?: string;
}

/** A store in a folder that `prepareFolder` has set up. */
export class JsonStore implements Store {
  private readonly revisions: RevisionFiles;
  private readonly journals: JournalFiles;
  private readonly index: RunIndex;
  private readonly ledger: Ledger;
  private readonly records: RecordFiles;
  private readonly due: DueFiles;
  private isUpgraded = false;

  constructor(
    private readonly folder: string,
    manyCallers = false,
  ) {
    this.revisions = new RevisionFiles(join(folder, "workflows"));
    this.journals = new JournalFiles(join(folder, "runs"), manyCallers);
    this.ledger = new Ledger(folder, this.journals);
    this.index = new RunIndex(this.journals, this.ledger);
    this.records = new RecordFiles(join(folder, "records"));
    this.due = new DueFiles(join(folder, "due"));
  }

  listWorkflows(): Promise<Listing<WorkflowSummary>> {
    return this.attempt(() => this.revisions.list());
  }

  readRevision(id: string, revision?: number): Promise<Revision | undefined> {
    return this.attempt(() => this.revisions.read(id, revision));
  }

  addRevision(revision: Revision): Promise<boolean> {
    return this.attemptWrite(() => this.revisions.add(revision));
  }

  readEntries(runId: string, after: number): Promise<Entry[]> {
    return collectEntries(this, runId, after);
  }

  scanEntries(runId: string, after: number, visit: (entry: Entry) => void): Promise<void> {
    return this.attempt(async () => {
      let pages = 0;
      for (const page of this.journals.pages(runId, after)) {
        for (const { entry } of page) visit(entry);
        if (++pages > 1) await new Promise(setImmediate);
      }
    });
  }

  addEntry(runId: string, entry: Entry, dueBefore?: Due[]): Promise<boolean> {
    const { seq, tallies } = entry;
    const write = randomUUID();
    const add = (): Promise<boolean> => this.journals.add(runId, entry, write);
    return this.attemptWrite(async () => {
      const { added, removed } = dueChanges(entry, dueBefore);
      this.due.add(added.map((due) => ({ runId, due })));
      const landed = await (tallies ? this.ledger.record({ write, run: runId, seq, tallies }, add) : add());
      if (landed) for (const due of removed) this.due.remove(runId, due);
      return landed;
    });
  }

  takeDue(query: DueQuery): Promise<Delivery[]> {
    return this.attemptWrite(() => this.due.take(query));
  }

  listRuns(filter: RunFilter): Promise<Page<RunSummary>> {
    return this.attempt(() => this.index.list(filter));
  }

  findRunIds(prefix: string): Promise<string[]> {
    return this.attempt(() => this.journals.ids().filter((id) => id.startsWith(prefix)));
  }

  readStatistics(): Promise<ReadonlyMap<string, Statistics>> {
    return this.attempt(() => this.ledger.read());
  }

  prune(before: number, dryRun: boolean): Promise<Pruned> {
    return this.attempt(() => ({
      temporary_files: pruneTemporaryFiles(this.folder, dryRun),
      ...pruneJournals(this.journals, this.ledger, before, dryRun),
    }));
  }

  readRecord(kind: string, key: string): Promise<StoredRecord | undefined> {
    return this.attempt(() => this.records.read(kind, key));
  }

  writeRecord(record: StoredRecord): Promise<boolean> {
    return this.attemptWrite(() => this.records.write(record));
  }

  listRecords(kind: string): Promise<Listing<StoredRecord>> {
    return this.attempt(() => this.records.list(kind));
  }

  inventory(): Promise<Inventory> {
    return this.attempt(() => ({
      workflows: this.revisions.latestNumbers(),
      runs: this.journals.ids(),
      recordKinds: this.records.kinds(),
      flags: readdirSync(this.folder)
        .filter((name) => name.endsWith(FLAG_SUFFIX))
        .map((name) => name.slice(0, -FLAG_SUFFIX.length)),
      ledger: this.ledger.identity(),
    }));
  }

  async hasFlag(name: string): Promise<boolean> {
    return existsSync(this.flagPath(name));
  }

  async setFlag(name: string): Promise<void> {
    await this.attempt(() => createFile(this.flagPath(name), ""));
  }

  check(): Promise<void> {
    return this.attempt(() => checkFolder(this.folder));
  }

  async close(): Promise<void> {
    // No file stays open between calls.
  }

  private flagPath(name: string): string {
    return join(this.folder, name + FLAG_SUFFIX);
  }

  /**
   * Format 2 adds to format 1 and rewrites nothing: the runs under way are marked for a first look, and then the folder
   * is marked. A crash between the two leaves a folder that either release can open.
   */
  private upgrade(): void {
    if (needsUpgrade(this.folder)) {
      const open = this.index.list({ limit: Infinity }).items.filter(({ status }) => !hasEnded(status));
      this.due.add(open.map(({ id }) => ({ runId: id, due: FIRST_LOOK })));
      markUpgraded(this.folder);
    }
    this.isUpgraded = true;
  }

  /** The upgrade waits for the first write, so a folder that is only read stays as it is. */
  private attemptWrite<T>(work: () => T | Promise<T>): Promise<T> {
    return this.attempt(() => {
      if (!this.isUpgraded) this.upgrade();
      return work();
    });
  }

  private async attempt<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw storageError(error, this.folder);
    }
  }
}
