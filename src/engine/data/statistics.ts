import type { Head, Origin, StepTiming, Tables } from "./run.ts";
import { sumOfUsage } from "./usage.ts";

export interface Totals {
  runs: number;
  completed: number;
  total_ms: number;
}

export interface VersionStatistics extends Totals {
  version: string;
  steps: (StepTiming & { step_id: string })[];
}

/** Counts of a workflow's ended runs. */
export interface Statistics extends Totals {
  last_run_at?: number;
  versions: VersionStatistics[];
}

/** What one run adds to its workflow's statistics. The counts are negative where an ended run is reopened. */
export interface Tally extends VersionStatistics {
  workflow_id: string;
  at: number;
}

export function tallyOf(origin: Origin, head: Head, timings: Tables["timings"], sign: 1 | -1): Tally {
  const [{ id, workflow }] = origin.workflows;
  const signed = (amount: number): number => sign * amount + 0;
  return {
    workflow_id: id,
    version: workflow.version,
    at: head.updated_at,
    runs: sign,
    completed: head.status === "completed" && !head.fell_short ? sign : 0,
    total_ms: signed(head.updated_at - origin.started_at),
    steps: Object.entries(timings).map(([key, timing]) => ({
      step_id: key.slice("step:".length),
      runs: signed(timing.runs),
      failures: signed(timing.failures),
      total_ms: signed(timing.total_ms),
      ...sumOfUsage([timing], sign),
    })),
  };
}

export function emptyStatistics(): Statistics {
  return { runs: 0, completed: 0, total_ms: 0, versions: [] };
}

function addTotals(sum: Totals, { runs, completed, total_ms }: Totals): void {
  sum.runs += runs;
  sum.completed += completed;
  sum.total_ms += total_ms;
}

/** Adds a tally to statistics, in place. */
export function addTally(statistics: Statistics, tally: Tally): Statistics {
  addTotals(statistics, tally);
  statistics.last_run_at = Math.max(statistics.last_run_at ?? 0, tally.at);
  let version = statistics.versions.find((candidate) => candidate.version === tally.version);
  if (!version) {
    version = { version: tally.version, runs: 0, completed: 0, total_ms: 0, steps: [] };
    statistics.versions.push(version);
  }
  addTotals(version, tally);
  const steps = new Map(version.steps.map((step) => [step.step_id, step]));
  for (const step of tally.steps) {
    const sum = steps.get(step.step_id);
    if (!sum) {
      version.steps.push({ ...step });
      continue;
    }
    sum.runs += step.runs;
    sum.failures += step.failures;
    sum.total_ms += step.total_ms;
    if (step.agent_calls !== undefined) Object.assign(sum, sumOfUsage([sum, step]));
  }
  return statistics;
}
