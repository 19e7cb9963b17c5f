import type { Command } from "commander";
import type { Figures, WorkflowFigures } from "../../api/figures.ts";
import type { Workflows } from "../../api/workflows.ts";
import { localPerson } from "../../shared/caller.ts";
import { withService, withStoreOptions } from "../options.ts";
import { formatDuration, formatRate, print, printJson, printTable, reportProblems } from "../output.ts";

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

async function idsThatRan(stored: Workflows): Promise<string[]> {
  const { items, problems } = await stored.list({ limit: Infinity });
  reportProblems(problems);
  return items.filter((item) => item.times_run > 0).map(({ id }) => id);
}

function stats(name: string | undefined, { json }: { json?: boolean }, command: Command): Promise<void> {
  return withService(command, async (service) => {
    const stored = service.workflows(localPerson());
    const workflows: WorkflowFigures[] = [];
    for (const reference of name === undefined ? await idsThatRan(stored) : [name]) {
      workflows.push(await stored.statistics(reference));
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
