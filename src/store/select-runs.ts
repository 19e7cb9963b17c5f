import type { RunSummary } from "../types/runs.ts";
import type { RunFilter } from "./store.ts";

const EXACT_FIELDS = ["workflow_id", "status", "owner", "needs_approval"] as const;

export function latestFirst(first: RunSummary, second: RunSummary): number {
  return second.updated_at - first.updated_at || second.started_at - first.started_at;
}

/** The page that a filter asks for, for a store that has every run's summary at hand, the latest first. */
export function selectRuns(all: RunSummary[], filter: RunFilter): { items: RunSummary[]; total: number } {
  const { workflow_ids: wanted, offset = 0, limit } = filter;
  const excepted = new Set(filter.except_workflow_ids);
  let runs = all;
  for (const field of EXACT_FIELDS) {
    if (filter[field] !== undefined) runs = runs.filter((run) => run[field] === filter[field]);
  }
  if (wanted) runs = runs.filter((run) => wanted.includes(run.workflow_id));
  if (excepted.size > 0) runs = runs.filter((run) => !excepted.has(run.workflow_id));
  return { items: runs.slice(offset, offset + limit), total: runs.length };
}
