import { type Command, Option } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { RUN_STATUSES, type RunStatus } from "../../shared/run-status.ts";
import type { RunSummary } from "../../types/runs.ts";
import { withFolderOptions } from "../folder-option.ts";
import { wholeNumber, withService } from "../options.ts";
import { isoTime, print, printJson, printTable, reportProblems } from "../output.ts";

interface RunsOptions {
  status?: RunStatus;
  limit: number;
  json?: boolean;
}

function listed({ id, started_at, updated_at, ...rest }: RunSummary): object {
  return { execution_id: id, ...rest, started_at: isoTime(started_at), updated_at: isoTime(updated_at) };
}

function row(run: RunSummary): (string | number)[] {
  const remark = (run.needs_approval && " (approval)") || (run.ended_early && " (ended early)") || "";
  const status = run.status + remark;
  return [run.id, run.workflow_name, run.version, status, run.step_id ?? "-", isoTime(run.updated_at)];
}

function listRuns(name: string | undefined, { status, limit, json }: RunsOptions, command: Command): Promise<void> {
  return withService(command, async (service) => {
    const { items, total, problems } = await service.runs(localPerson()).list({ workflow_id: name, status, limit });
    reportProblems(problems);
    if (json) return printJson({ total, executions: items.map(listed) });
    if (total === 0) return print("No runs found.");
    printTable([["EXECUTION", "WORKFLOW", "VERSION", "STATUS", "STEP", "UPDATED"], ...items.map(row)]);
    if (total > items.length) print(`... and ${total - items.length} more. Raise --limit to see them.`);
  });
}

export function addRuns(program: Command): void {
  withFolderOptions(program.command("runs"))
    .description("list runs, the most recently changed first")
    .argument("[name]", "only those of the workflow or file with this name")
    .addOption(new Option("--status <status>", "only those with this status").choices(RUN_STATUSES))
    .option("--limit <number>", "the most to list", wholeNumber(1), 20)
    .option("--json", "print the list as JSON")
    .action(listRuns);
}
