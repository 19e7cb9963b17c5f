import { addTally, emptyStatistics, type Statistics, type Tally } from "../engine/data/statistics.ts";
import { sumOfUsage } from "../engine/data/usage.ts";

/** Adds tallies to the statistics of their workflows, in place. */
export function addTallies(statistics: Map<string, Statistics>, tallies: Tally[]): void {
  for (const tally of tallies) {
    statistics.set(tally.workflow_id, addTally(statistics.get(tally.workflow_id) ?? emptyStatistics(), tally));
  }
}

/** The tallies that add up to these statistics: one for each version of each workflow. */
export function asTallies(statistics: ReadonlyMap<string, Statistics>): Tally[] {
  return [...statistics].flatMap(([workflow_id, { versions, last_run_at: at = 0 }]) =>
    versions.map((version) => ({ ...version, workflow_id, at })),
  );
}

/** The tally that takes another back. */
export function negated(tally: Tally): Tally {
  const steps = tally.steps.map((step) => ({
    step_id: step.step_id,
    runs: -step.runs,
    failures: -step.failures,
    total_ms: -step.total_ms,
    ...sumOfUsage([step], -1),
  }));
  return { ...tally, runs: -tally.runs, completed: -tally.completed, total_ms: -tally.total_ms, steps };
}
