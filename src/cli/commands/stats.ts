import type { Command } from "commander";
import type { Figures, WorkflowFigures } from "../../api/figures.ts";
import type { Workflows } from "../../api/workflows.ts";
import { dollars } from "../../render/usage.ts";
import { localPerson } from "../../shared/caller.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { formatDuration, formatRate, print, printJson, printTable, reportProblems } from "../output.ts";

const USAGE_HEADINGS = ["AGENT CALLS", "TOKENS IN", "TOKENS OUT", "COST"];

function usageCells({
  agent_calls: calls,
  input_tokens: input,
  output_tokens: output,
  cost_usd: cost,
}: Figures): (string | number)[] {
  return [calls ?? "-", input ?? "-", output ?? "-", cost === undefined ? "-" : dollars(cost)];
}

function printFigures(workflow: WorkflowFigures): void {
  const hasAgents = workflow.agent_calls !== undefined;
  const cells = (figures: Figures): (string | number)[] => {
    const { runs, success_rate: rate, average_duration_ms: ms } = figures;
    return [runs, formatRate(rate), ms === null ? "-" : formatDuration(ms), ...(hasAgents ? usageCells(figures) : [])];
  };
  const headings = ["VERSION", "STEP", "RUNS", "SUCCESS", "AVERAGE", ...(hasAgents ? USAGE_HEADINGS : [])];
  const rows = workflow.versions.flatMap((version) => [
    [version.version, "(run)", ...cells(version)],
    ...version.steps.map((step) => ["", step.step_id, ...cells(step)]),
  ]);
  print(workflow.name);
  printTable([headings, ["all", "(run)", ...cells(workflow)], ...rows]);
}

async function idsThatRan(stored: Workflows): Promise<string[]> {
  const { items, problems } = await stored.listWithWarnings({ limit: Infinity });
  reportProblems(problems);
  return items.filter((item) => item.times_run > 0).map(({ id }) => id);
}

function stats(name: string | undefined, { json }: { json?: boolean }, command: Command): Promise<void> {
  return withService(command, async (service) => {
    const stored = service.workflows(localPerson());
    const workflows: WorkflowFigures[] = [];
    for (const reference of name === undefined ? await idsThatRan(stored) : [name]) {
      workflows.push(...(await stored.statistics(reference)));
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
  withFolderOptions(program.command("stats"))
    .description("show runs, success, time, tokens and cost for each version and step")
    .argument("[name]", "a workflow's name or id, or the name in a file (default: all stored ones that have run)")
    .option("--json", "print the figures as JSON")
    .action(stats);
}
