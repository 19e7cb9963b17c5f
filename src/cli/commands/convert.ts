import type { Command } from "commander";
import { findingLines } from "../../shared/findings.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { outlineLines, stepsFromOption } from "../outline.ts";
import { printAside, printJson } from "../output.ts";

async function convert(file: string, { stepsFrom }: { stepsFrom?: string }, command: Command): Promise<void> {
  const { reviewOneFile } = await import("../../api/files.ts");
  const review = await reviewOneFile(settingsFrom(command), file, stepsFrom);
  printAside(...outlineLines(review), ...findingLines(review));
  if (review.workflow !== undefined) printJson(review.workflow);
  if (review.errors.length > 0) process.exitCode = 1;
}

export function addConvert(program: Command): void {
  withStoreOptions(program.command("convert"))
    .description("print a workflow file as Stepwise's own JSON, with its outline and warnings on stderr")
    .argument("<file>", "a workflow in any format")
    .addOption(stepsFromOption())
    .option("--json", "the output is JSON either way")
    .action(convert);
}
