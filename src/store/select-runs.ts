import type { RunSummary } from "../types/runs.ts";
import type { RunFilter } from "./store.ts";

function matches(run: RunSummary, filter: RunFilter): boolean {
  const fields = ["workflow_id", "status", "owner", "needs_approval"] as const;
  if (filter.workflow_ids && !filter.workflow_ids.includes(run.workflow_id)) return false;
  return fields.every((field) => filter[field] === undefined || filter[field] === run[field]);
}

/** The page that a filter asks for, for a store that has every run's summary at hand. */
export function selectRuns(all: RunSummary[], filter: RunFilter): { items: RunSummary[]; total: number } {
  const excepted = new Set(filter.except_workflow_ids);
  const runs = all.filter((run) => matches(run, filter) && !excepted.has(run.workflow_id));
  runs.sort((first, second) => second.updated_at - first.updated_at || second.started_at - first.started_at);
  const { offset = 0, limit } = filter;
  return { items: runs.slice(offset, offset + limit), total: runs.length };
}
