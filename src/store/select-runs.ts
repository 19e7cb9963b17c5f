import type { RunSummary } from "../types/runs.ts";
import { inputPattern } from "./input-search.ts";
import type { RunFilter } from "./store.ts";

const EXACT_FIELDS = ["workflow_id", "status", "owner", "needs_approval"] as const;

export function latestFirst(first: RunSummary, second: RunSummary): number {
  return second.updated_at - first.updated_at || second.started_at - first.started_at;
}

/** The page that a filter asks for, for a store that has every run's summary at hand, the latest first. */
export function selectRuns(all: RunSummary[], filter: RunFilter): { items: RunSummary[]; total: number } {
  const { workflow_ids: wanted, input, started_from: from, started_before: before, offset = 0, limit } = filter;
  const excepted = new Set(filter.except_workflow_ids);
  let runs = all;
  for (const field of EXACT_FIELDS) {
    if (filter[field] !== undefined) runs = runs.filter((run) => run[field] === filter[field]);
  }
  if (wanted) runs = runs.filter((run) => wanted.includes(run.workflow_id));
  if (excepted.size > 0) runs = runs.filter((run) => !excepted.has(run.workflow_id));
  if (filter.needs_person) runs = runs.filter((run) => run.needs_approval || run.needs_answer);
  if (from !== undefined) runs = runs.filter((run) => run.started_at >= from);
  if (before !== undefined) runs = runs.filter((run) => run.started_at < before);
  if (input) {
    const pattern = new RegExp(inputPattern(input));
    runs = runs.filter((run) => pattern.test(JSON.stringify(run.inputs)));
  }
  return { items: runs.slice(offset, offset + limit), total: runs.length };
}
