import { statSync } from "node:fs";
import { summarize } from "../../engine/data/summary.ts";
import { messageOf } from "../../shared/errors.ts";
import { unlessMissing, withFile } from "../../shared/files.ts";
import { hasEnded } from "../../shared/run-status.ts";
import type { Page } from "../../types/page.ts";
import type { RunSummary } from "../../types/runs.ts";
import { latestFirst, selectRuns } from "../select-runs.ts";
import type { RunFilter } from "../store.ts";
import { FolderListing } from "./folder-listing.ts";
import type { JournalFiles, JournalLine } from "./journals.ts";
import type { Ledger } from "./ledger.ts";
import { readEdgeLine } from "./lines.ts";

/** A journal may also change from outside, as in a restore from a backup. */
const FULL_LOOK_EVERY_MS = 60_000;

/**
 * Lists runs from the journals themselves, so there is no index on disk to fall out of step. The journal of an ended
 * run is left alone until the ledger names it, which it does whenever a run is reopened.
 */
export class RunIndex {
  private readonly known = new Map<string, { size: number; summary: RunSummary }>();
  /** The runs whose journals each list looks at. */
  private readonly watched = new Set<string>();
  private inOrder?: RunSummary[];
  private folder?: FolderListing;
  private fullLookAt = 0;

  constructor(
    private readonly journals: JournalFiles,
    private readonly ledger: Ledger,
  ) {
    ledger.onLanded = (runId) => this.known.has(runId) && this.watched.add(runId);
  }

  list(filter: RunFilter): Page<RunSummary> {
    this.findChanges();
    const problems: string[] = [];
    for (const id of this.watched) {
      try {
        this.look(id);
      } catch (error) {
        this.forget(id);
        problems.push(messageOf(error));
      }
    }
    this.inOrder ??= Array.from(this.known.values(), ({ summary }) => summary).sort(latestFirst);
    return { ...selectRuns(this.inOrder, filter), problems };
  }

  private findChanges(): void {
    if (!this.ledger.catchUp() || !this.folder || performance.now() > this.fullLookAt) {
      this.folder = new FolderListing(this.journals.folder);
      this.fullLookAt = performance.now() + FULL_LOOK_EVERY_MS;
      for (const id of this.known.keys()) this.watched.add(id);
    }
    const names = this.folder.namesIfChanged();
    if (!names) return;
    const ids = new Set(this.journals.ids(names));
    for (const id of ids) if (!this.known.has(id)) this.watched.add(id);
    for (const id of this.known.keys()) if (!ids.has(id)) this.watched.add(id);
  }

  private look(id: string): void {
    const size = statSync(this.journals.pathOf(id), { throwIfNoEntry: false })?.size;
    if (size !== this.known.get(id)?.size) {
      this.forget(id);
      const summary = size !== undefined && unlessMissing(() => this.summarize(id, size));
      if (summary) {
        this.known.set(id, { size, summary });
        this.inOrder = undefined;
      }
    }
    const status = this.known.get(id)?.summary.status;
    if (size === undefined || (status && hasEnded(status))) this.watched.delete(id);
  }

  private forget(id: string): void {
    if (this.known.delete(id)) this.inOrder = undefined;
  }

  private summarize(id: string, size: number): RunSummary | undefined {
    const [first, last] = withFile(this.journals.pathOf(id), "r", (file) => [
      readEdgeLine<Partial<JournalLine>>(file, size, "first"),
      readEdgeLine<Partial<JournalLine>>(file, size, "last"),
    ]);
    // A line that landed where its writer meant it to had no rival, so it counts. Otherwise only a full read tells.
    const isSure = first.line?.entry?.origin && last.line?.entry?.head && last.line.offset === last.start;
    const lines = isSure ? [first.line, last.line] : this.journals.read(id, 0);
    const [origin, head] = [lines[0]?.entry?.origin, lines.at(-1)?.entry?.head];
    return origin && head && summarize(origin, head);
  }
}
