import { statSync } from "node:fs";
import { join } from "node:path";
import { LRUCache } from "lru-cache";
import { messageOf } from "../../shared/errors.ts";
import { MEGABYTE } from "../../shared/limits.ts";
import { type Listing, type Revision, summarizeRevision, type WorkflowSummary } from "../store.ts";
import { damagedFile, readDocument, writeDocument } from "./documents.ts";
import { FolderListing } from "./folder-listing.ts";

const FILE_NAME = /^([\w-]+)\.(\d+)\.json$/;

/** `workflows/<id>.<revision>.json`. A file is written once and never again, so it can be cached for good. */
export class RevisionFiles {
  private latest = new Map<string, number>();
  private readonly files: FolderListing;
  private listing?: Listing<WorkflowSummary>;
  private readonly summaries = new Map<string, WorkflowSummary>();
  private readonly cache = new LRUCache<string, Revision>({ max: 100, maxSize: 16 * MEGABYTE });

  constructor(private readonly folder: string) {
    this.files = new FolderListing(folder);
  }

  list(): Listing<WorkflowSummary> {
    this.refresh();
    // A damaged file is read again each time, since it may have been repaired in place.
    if (this.listing?.problems.length === 0) return this.listing;
    const listing: Listing<WorkflowSummary> = { items: [], problems: [] };
    for (const [id, revision] of this.latest) {
      try {
        const known = this.summaries.get(id);
        const saved = known?.revision === revision ? undefined : this.readFile(id, revision);
        const summary = saved ? summarizeRevision(saved) : known;
        if (summary) listing.items.push(summary);
        if (summary) this.summaries.set(id, summary);
      } catch (error) {
        listing.problems.push(messageOf(error));
      }
    }
    this.listing = listing;
    return listing;
  }

  /** The highest revision number of each workflow, whether or not its file can be read. */
  latestNumbers(): ReadonlyMap<string, number> {
    this.refresh();
    return this.latest;
  }

  read(id: string, number?: number): Revision | undefined {
    const revision = number ?? this.latestOf(id);
    if (revision === undefined) return undefined;
    const path = this.pathOf(id, revision);
    const cached = this.cache.get(path);
    const saved = cached ?? this.readFile(id, revision);
    if (saved && !cached) this.cache.set(path, saved, { size: statSync(path).size });
    return saved;
  }

  add(saved: Revision): boolean {
    return writeDocument(this.pathOf(saved.workflow_id, saved.revision), saved, "create");
  }

  private pathOf(id: string, revision: number): string {
    return join(this.folder, `${id}.${revision}.json`);
  }

  private latestOf(id: string): number | undefined {
    const exists = (revision: number): boolean =>
      statSync(this.pathOf(id, revision), { throwIfNoEntry: false }) !== undefined;
    const known = this.latest.get(id) ?? 1;
    if (exists(known) && !exists(known + 1) && this.latest.has(id)) return known;
    this.refresh();
    return this.latest.get(id);
  }

  /** Reads the folder again, unless its time proves that no file has come or gone. */
  private refresh(): void {
    const names = this.files.namesIfChanged();
    if (!names) return;
    const latest = new Map<string, number>();
    for (const name of names) {
      const [, id, revision] = FILE_NAME.exec(name) ?? [];
      if (id) latest.set(id, Math.max(latest.get(id) ?? 0, Number(revision)));
    }
    const isSame =
      latest.size === this.latest.size && [...latest].every(([id, revision]) => this.latest.get(id) === revision);
    if (!isSame) this.listing = undefined;
    this.latest = latest;
  }

  private readFile(id: string, revision: number): Revision | undefined {
    const path = this.pathOf(id, revision);
    try {
      const saved = readDocument<Revision>(path);
      const isWhole =
        saved?.revision === revision && typeof saved.workflow?.name === "string" && Array.isArray(saved.workflow.steps);
      if (saved && !isWhole) throw new SyntaxError("it does not hold this revision");
      return saved;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      throw damagedFile(path, error.message, "Repair it, or move it away to go on without that revision.");
    }
  }
}
