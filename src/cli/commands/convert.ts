import type { Command } from "commander";
import { findingLines } from "../../shared/findings.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { printAside, printJson } from "../output.ts";

async function convert(file: string, _: object, command: Command): Promise<void> {
  const { isReadable, readWorkflowFile, reviewFile, withFileCatalog } = await import("../files/index.ts");
  const read = readWorkflowFile(file);
  const findings = await withFileCatalog([read], settingsFrom(command), (catalog) => reviewFile(read, catalog));
  printAside(...findingLines(findings));
  const isValid = findings.errors.length === 0;
  // An invalid workflow is printed as it was converted, with its faulty fields, so that it can be mended.
  if (isReadable(read)) printJson(isValid ? read.workflow : read.conversion.workflow);
  if (!isValid) process.exitCode = 1;
}

export function addConvert(program: Command): void {
  withStoreOptions(program.command("convert"))
    .description("print a workflow file as Stepwise's own JSON, with warnings on stderr")
    .argument("<file>", "a workflow in any format")
    .option("--json", "the output is JSON either way")
    .action(convert);
}
