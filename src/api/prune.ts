import type { Settings } from "../shared/settings.ts";
import { openStore } from "../store/open.ts";
import type { Pruned } from "../store/store.ts";

export interface PruneReport extends Pruned {
  dry_run: boolean;
  ended_before: string;
}

/** Removes the runs that ended more than `ageMs` ago. Only the store is opened, so nothing is added to it. */
export async function pruneStore(settings: Settings, ageMs: number, dryRun: boolean): Promise<PruneReport> {
  const before = Math.max(Date.now() - ageMs, 0);
  const store = await openStore(settings);
  try {
    return { dry_run: dryRun, ended_before: new Date(before).toISOString(), ...(await store.prune(before, dryRun)) };
  } finally {
    await store.close();
  }
}
