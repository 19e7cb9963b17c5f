import type { Command } from "commander";
import type { StoredCatalog } from "../../catalog/stored-catalog.ts";
import { runFigures } from "../../catalog/workflow-list.ts";
import type { Totals, VersionStatistics } from "../../engine/data/statistics.ts";
import type { Revision } from "../../store/store.ts";
import { withService, withStoreOptions } from "../options.ts";
import { formatDuration, formatRate, print, printJson, printTable, reportProblems } from "../output.ts";

interface Figures {
  runs: number;
  success_rate: number | null;
  average_duration_ms: number | null;
}

type VersionFigures = Figures & { version: string; steps: (Figures & { step_id: string })[] };
type WorkflowFigures = Figures & { workflow_id: string; name: string; versions: VersionFigures[] };

function figuresOf(totals: Totals | undefined): Figures {
  const { times_run: runs, ...figures } = runFigures(totals && { ...totals, versions: [] });
  return { runs, success_rate: figures.success_rate ?? null, average_duration_ms: figures.average_duration_ms ?? null };
}

function versionFigures(statistics: VersionStatistics): VersionFigures {
  const steps = statistics.steps
    .filter(({ runs }) => runs > 0)
    .map((step) => ({ step_id: step.step_id, ...figuresOf({ ...step, completed: step.runs - step.failures }) }));
  return { version: statistics.version, ...figuresOf(statistics), steps };
}

async function workflowFigures(library: StoredCatalog, saved: Revision): Promise<WorkflowFigures> {
  const statistics = await library.statistics(saved);
  const versions = (statistics?.versions ?? []).filter(({ runs }) => runs > 0).map(versionFigures);
  return { workflow_id: saved.workflow_id, name: saved.workflow.name, ...figuresOf(statistics), versions };
}

function printFigures(workflow: WorkflowFigures): void {
  const cells = ({ runs, success_rate: rate, average_duration_ms: ms }: Figures): (string | number)[] => {
    return [runs, formatRate(rate), ms === null ? "-" : formatDuration(ms)];
  };
  const rows = workflow.versions.flatMap((version) => [
    [version.version, "(run)", ...cells(version)],
    ...version.steps.map((step) => ["", step.step_id, ...cells(step)]),
  ]);
  print(workflow.name);
  printTable([["VERSION", "STEP", "RUNS", "SUCCESS", "AVERAGE"], ["all", "(run)", ...cells(workflow)], ...rows]);
}

async function idsThatRan(library: StoredCatalog): Promise<string[]> {
  const { items, problems } = await library.list({ limit: Infinity });
  reportProblems(problems);
  return items.filter((item) => item.times_run > 0).map(({ id }) => id);
}

function stats(name: string | undefined, { json }: { json?: boolean }, command: Command): Promise<void> {
  return withService(command, async ({ library }) => {
    const workflows: WorkflowFigures[] = [];
    for (const reference of name === undefined ? await idsThatRan(library) : [name]) {
      workflows.push(await workflowFigures(library, await library.latest(reference)));
    }
    if (json) return printJson({ workflows });
    if (workflows.length === 0) print("No run of a stored workflow has ended yet.");
    for (const [index, workflow] of workflows.entries()) {
      if (index > 0) print("");
      printFigures(workflow);
    }
  });
}

export function addStats(program: Command): void {
  withStoreOptions(program.command("stats"))
    .description("show runs, success and time for each version and step")
    .argument("[name]", "a workflow's name or id (default: all that have run)")
    .option("--json", "print the figures as JSON")
    .action(stats);
}
