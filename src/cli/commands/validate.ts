import type { Command } from "commander";
import { findingLines } from "../../shared/findings.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { print, printJson } from "../output.ts";

interface ValidateOptions {
  json?: boolean;
  strict?: boolean;
}

async function validate(paths: string[], { json, strict }: ValidateOptions, command: Command): Promise<void> {
  const { reviewFiles } = await import("../../api/files.ts");
  const reports = (await reviewFiles(settingsFrom(command), paths)).map(({ file, errors, warnings, format }) => {
    const valid = errors.length === 0 && !(strict && warnings.length > 0);
    return { file, errors, warnings, valid, format };
  });
  for (const report of json ? [] : reports)
    print(...findingLines(report), ...(report.valid ? [`${report.file}: valid`] : []));
  const failed = reports.filter(({ valid }) => !valid).length;
  if (json) printJson({ valid: failed === 0, files: reports });
  else if (reports.length > 1) print(`${reports.length - failed} of ${reports.length} files passed.`);
  if (failed > 0) process.exitCode = 1;
}

export function addValidate(program: Command): void {
  withStoreOptions(program.command("validate"))
    .description("check workflow files in any format")
    .argument("<files...>", "files or folders; they may extend and call one another")
    .option("--strict", "fail on warnings too")
    .option("--json", "print the findings as JSON")
    .action(validate);
}
