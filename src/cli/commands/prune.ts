import { type Command, InvalidArgumentError } from "commander";
import type { PruneReport } from "../../api/prune.ts";
import { problemsError } from "../../shared/errors.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { print } from "../output.ts";

interface PruneOptions {
  olderThan: number;
  dryRun?: boolean;
  json?: boolean;
}

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** A bare number is refused, because a wrong guess at its unit would remove runs. */
function ageInMs(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)([a-z])$/.exec(text) ?? [];
  const unitMs = UNIT_MS[unit];
  if (unitMs) return Math.round(Number(amount) * unitMs);
  throw new InvalidArgumentError("Give a number and a unit, such as 90d: s, m (minutes), h, d or w.");
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function reportLine({ dry_run, runs, ended_before, temporary_files }: PruneReport): string {
  const files = temporary_files > 0 ? `, and ${counted(temporary_files, "leftover temporary file")}` : "";
  const verb = dry_run ? "Would remove" : "Removed";
  return `${verb} ${counted(runs, "run")} that ended before ${ended_before}${files}. The statistics are kept.`;
}

async function prune({ olderThan, dryRun = false, json }: PruneOptions, command: Command): Promise<void> {
  const { pruneStore } = await import("../../api/prune.ts");
  const report = await pruneStore(settingsFrom(command), olderThan, dryRun);
  print(json ? JSON.stringify(report) : reportLine(report));
  const problems = report.problems.map((message) => ({ path: "", message }));
  if (problems.length > 0) throw problemsError("These runs could not be pruned:", problems);
}

export function addPrune(program: Command): void {
  withStoreOptions(program.command("prune"))
    .description("remove runs that ended long ago, and keep their statistics")
    .requiredOption("--older-than <age>", "how long ago a run must have ended, such as 90d or 12h", ageInMs)
    .option("--dry-run", "count what would be removed, and remove nothing")
    .option("--json", "print the report as JSON")
    .action(prune);
}
