// A workflow's statistics, by version and by step.

import type { RunSubject } from "../catalog/file-runs.ts";
import { runFigures } from "../catalog/workflow-list.ts";
import type { Statistics, Totals, VersionStatistics } from "../engine/data/statistics.ts";
import { sumOfUsage } from "../engine/data/usage.ts";
import type { Usage } from "../types/usage.ts";

export interface Figures extends Usage {
  runs: number;
  success_rate: number | null;
  average_duration_ms: number | null;
}

type VersionFigures = Figures & { version: string; steps: (Figures & { step_id: string })[] };
export type WorkflowFigures = Figures & { workflow_id: string; name: string; versions: VersionFigures[] };

function figuresOf(totals: Totals | undefined): Figures {
  const { times_run: runs, ...figures } = runFigures(totals && { ...totals, versions: [] });
  return { runs, success_rate: figures.success_rate ?? null, average_duration_ms: figures.average_duration_ms ?? null };
}

function versionFigures(statistics: VersionStatistics): VersionFigures {
  const steps = statistics.steps
    .filter(({ runs, agent_calls: calls }) => runs > 0 || calls)
    .map((step) => {
      const figures = figuresOf({ ...step, completed: step.runs - step.failures });
      return { step_id: step.step_id, ...figures, ...sumOfUsage([step]) };
    });
  return { version: statistics.version, ...figuresOf(statistics), ...sumOfUsage(steps), steps };
}

export function workflowFigures({ id, name }: RunSubject, statistics: Statistics | undefined): WorkflowFigures {
  const versions = (statistics?.versions ?? []).filter(({ runs }) => runs > 0).map(versionFigures);
  return {
    workflow_id: id,
    name,
    ...figuresOf(statistics),
    ...sumOfUsage(versions),
    versions,
  };
}
