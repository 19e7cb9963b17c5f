import type { Command } from "commander";
import { findingLines } from "../../shared/findings.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { printAside, printJson } from "../output.ts";

async function convert(file: string, _: object, command: Command): Promise<void> {
  const { reviewOneFile } = await import("../../api/files.ts");
  const review = await reviewOneFile(settingsFrom(command), file);
  printAside(...findingLines(review));
  if (review.workflow !== undefined) printJson(review.workflow);
  if (review.errors.length > 0) process.exitCode = 1;
}

export function addConvert(program: Command): void {
  withStoreOptions(program.command("convert"))
    .description("print a workflow file as Stepwise's own JSON, with warnings on stderr")
    .argument("<file>", "a workflow in any format")
    .option("--json", "the output is JSON either way")
    .action(convert);
}
