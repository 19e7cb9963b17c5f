import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../shared/errors.ts";
import { storageError, TEMPORARY_NAME } from "../../shared/files.ts";
import { hasEnded } from "../../shared/run-status.ts";
import type { Pruned } from "../store.ts";
import { SUBFOLDERS } from "./folder.ts";
import type { JournalFiles } from "./journals.ts";
import type { Ledger } from "./ledger.ts";

/** A younger temporary file may belong to a write under way. */
const ABANDONED_AFTER_MS = 3_600_000;

export function pruneTemporaryFiles(folder: string, dryRun: boolean): number {
  const isAbandoned = (path: string): boolean =>
    (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) < Date.now() - ABANDONED_AFTER_MS;
  const paths = ["", ...SUBFOLDERS].flatMap((subfolder) =>
    readdirSync(join(folder, subfolder))
      .filter((name) => TEMPORARY_NAME.test(name))
      .map((name) => join(folder, subfolder, name))
      .filter(isAbandoned),
  );
  if (!dryRun) for (const path of paths) rmSync(path, { force: true });
  return paths.length;
}

/** A journal that cannot be read is kept and reported, since its run may not have ended. */
export function pruneJournals(
  journals: JournalFiles,
  ledger: Ledger,
  before: number,
  dryRun: boolean,
): Omit<Pruned, "temporary_files"> {
  const problems: string[] = [];
  const reporting = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      problems.push(messageOf(storageError(error, journals.folder)));
    }
  };

  const lastEntries = new Map<string, number>();
  for (const id of journals.ids()) {
    reporting(() => {
      const last = journals.read(id, 0).at(-1)?.entry;
      // A journal without entries was sealed by a prune that was killed before it removed the file.
      if (!last || (hasEnded(last.head.status) && last.head.updated_at < before)) lastEntries.set(id, last?.seq ?? 0);
    });
  }
  if (dryRun) return { runs: lastEntries.size, problems };

  // A journal is the only proof of an intent without a verdict. Settling after the reading covers every entry read.
  for (const { run, seq } of ledger.settle()) {
    if (seq <= (lastEntries.get(run) ?? 0)) lastEntries.delete(run);
  }
  let runs = 0;
  for (const [id, seq] of lastEntries) {
    reporting(() => {
      if (journals.remove(id, seq)) runs++;
    });
  }
  return { runs, problems };
}
