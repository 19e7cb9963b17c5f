import type { Command } from "commander";
import { settingsFrom, withRunOptions } from "../options.ts";
import { printJson, printTable } from "../output.ts";

async function doctor({ json }: { json?: boolean }, command: Command): Promise<void> {
  const { runChecks } = await import("../setup/checks.ts");
  const checks = await runChecks(settingsFrom(command));
  const healthy = checks.every(({ status }) => status !== "problem");
  if (json) printJson({ healthy, checks });
  else printTable(checks.map(({ status, name, detail }) => [status, name, detail]));
  if (!healthy) process.exitCode = 1;
}

export function addDoctor(program: Command): void {
  withRunOptions(program.command("doctor"))
    .description("check Node, the store, the configuration, triggers, the clients' entries, and that the server starts")
    .option("--json", "print the checks as JSON")
    .action(doctor);
}
