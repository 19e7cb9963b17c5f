import type { Command } from "commander";
import type { Counts } from "../../api/migrate.ts";
import { problemsError } from "../../shared/errors.ts";
import { settingsFrom } from "../options.ts";
import { print } from "../output.ts";

function countsLine(heading: string, { copied, already_there }: Counts): string {
  return `${heading}: ${copied} copied, ${already_there} already there.`;
}

async function migrate({ to, json }: { to: string; json?: boolean }, command: Command): Promise<void> {
  const { migrateStore } = await import("../../api/migrate.ts");
  const report = await migrateStore(settingsFrom(command), to);
  if (json) print(JSON.stringify(report));
  else print(countsLine("Workflow revisions", report.revisions), countsLine("Runs", report.runs));
  const problems = report.problems.map((message) => ({ path: "", message }));
  if (problems.length > 0) throw problemsError("Everything else was copied, but not these:", problems);
}

export function addMigrate(program: Command): void {
  program
    .command("migrate")
    .description("copy the data folder's workflows, runs and statistics to PostgreSQL")
    .requiredOption("--to <url>", "the postgres:// URL to copy to")
    .option("--data <dir>", "the data folder to copy (default: $STEPWISE_DATA or ~/.stepwise)")
    .option("--json", "print the report as JSON")
    .action(migrate);
}
