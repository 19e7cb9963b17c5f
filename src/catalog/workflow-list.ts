import type { Statistics } from "../engine/data/statistics.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { WorkflowSummary } from "../store/store.ts";
import type { RunFigures, WorkflowQuery } from "../types/workflows.ts";

/** Only ended runs count, and one that was cancelled or ended early is no success. */
export function runFigures(statistics: Statistics | undefined): RunFigures {
  if (!statistics?.runs) return { times_run: 0 };
  return {
    times_run: statistics.runs,
    success_rate: Number((statistics.completed / statistics.runs).toFixed(4)),
    average_duration_ms: Math.round(statistics.total_ms / statistics.runs),
    last_run_at: new Date(statistics.last_run_at ?? 0).toISOString(),
  };
}

function isoTime(field: string, text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  if (!Number.isNaN(Date.parse(text))) return new Date(text).toISOString();
  throw new StepwiseError(`filter.${field}: ${quoted(text)} is not a date. Write one like 2026-01-31.`);
}

/** The workflows that fit a query, in its order. Without a sort they are by name. */
export function selectWorkflows(
  all: WorkflowSummary[],
  statistics: ReadonlyMap<string, Statistics>,
  { filter = {}, sort = {}, query = "" }: WorkflowQuery,
): WorkflowSummary[] {
  const after = isoTime("created_after", filter.created_after);
  const before = isoTime("created_before", filter.created_before);
  const tags = new Set(filter.tags?.map((tag) => tag.toLowerCase()));
  const namePart = filter.name_contains?.toLowerCase();
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const successRate = ({ id }: WorkflowSummary): number => {
    const { runs = 0, completed = 0 } = statistics.get(id) ?? {};
    return runs > 0 ? completed / runs : -1;
  };
  const hasWords = (item: WorkflowSummary): boolean => {
    const text = [item.name, item.description, item.goal, ...(item.tags ?? [])].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const selected = all.filter(
    (item) =>
      item.is_deleted === (filter.is_deleted ?? false) &&
      (tags.size === 0 || item.tags?.some((tag) => tags.has(tag.toLowerCase()))) &&
      (!namePart || item.name.toLowerCase().includes(namePart)) &&
      (!after || item.created_at >= after) &&
      (!before || item.created_at <= before) &&
      (!filter.min_success_rate || successRate(item) >= filter.min_success_rate) &&
      (words.length === 0 || hasWords(item)),
  );

  const { field = "name", order = "asc" } = sort;
  const keyOf = (item: WorkflowSummary): string | number => {
    if (field === "times_run") return statistics.get(item.id)?.runs ?? 0;
    if (field === "success_rate") return successRate(item);
    return field === "name" ? item.name.toLowerCase() : item[field];
  };
  const compare = <Key>(first: Key, second: Key): number => Number(first > second) - Number(first < second);
  const direction = order === "desc" ? -1 : 1;
  return selected
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((first, second) => direction * compare(first.key, second.key) || compare(first.item.id, second.item.id))
    .map(({ item }) => item);
}
