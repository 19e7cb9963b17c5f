import type { Command } from "commander";
import { shortRunId } from "../../shared/run-ids.ts";
import { DEFAULT_RUNS_REPLAYED } from "../../shared/settings.ts";
import type { ReplayReport } from "../../types/trials.ts";
import { settingsFrom, wholeNumber, withRunOptions } from "../options.ts";
import { print, printAside, printJson, printTable, reportProblems } from "../output.ts";

function printReport({ runs, total }: ReplayReport): void {
  const notable = runs.filter(({ reason }) => reason !== undefined);
  const rows = notable.map((run) => [shortRunId(run.execution_id), run.verdict, run.step_id ?? "-", run.reason ?? ""]);
  if (rows.length > 0) printTable([["EXECUTION", "VERDICT", "STEP", "WHY"], ...rows]);
  const count = (verdict: string): number => runs.filter((run) => run.verdict === verdict).length;
  const counts = `${count("same")} same, ${count("differs")} differs, ${count("needs_answer")} needs_answer`;
  print(`Replayed ${runs.length} of ${total} ${total === 1 ? "run" : "runs"}: ${counts}.`);
}

async function replay(
  target: string,
  { limit, json }: { limit: number; json?: boolean },
  command: Command,
): Promise<void> {
  const { replayRuns } = await import("../../api/workflow-tests.ts");
  const report = await replayRuns(settingsFrom(command), target, limit, printAside);
  reportProblems(report.problems);
  if (report.runs.some(({ verdict }) => verdict !== "same")) process.exitCode = 1;
  if (report.total === 0) printAside("This store has no run of a workflow with that name, so nothing was replayed.");
  if (json) printJson({ runs: report.runs, total: report.total });
  else if (report.total > 0) printReport(report);
}

export function addReplay(program: Command): void {
  withRunOptions(program.command("replay"))
    .description("feed the answers of a workflow's latest runs to this revision, and say what would change")
    .argument("<workflow>", "a file, or a stored workflow's name or id")
    .option("--limit <number>", "the most runs to replay", wholeNumber(1), DEFAULT_RUNS_REPLAYED)
    .option("--json", "print the verdicts as JSON")
    .addHelpText("after", "\nExit code: 0 if every run would be the same, and 1 otherwise.")
    .action(replay);
}
