import type { Command } from "commander";
import { type Findings, findingLines } from "../../shared/findings.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { print, printJson } from "../output.ts";

interface ValidateOptions {
  json?: boolean;
  strict?: boolean;
}

async function validate(paths: string[], { json, strict }: ValidateOptions, command: Command): Promise<void> {
  const { isReadable, readWorkflowFiles, reviewFile, withFileCatalog } = await import("../files/index.ts");
  const files = readWorkflowFiles(paths);
  const reports: (Findings & { valid: boolean; format?: string })[] = [];
  await withFileCatalog(files, settingsFrom(command), async (catalog) => {
    for (const read of files) {
      const findings = await reviewFile(read, catalog);
      const valid = findings.errors.length === 0 && !(strict && findings.warnings.length > 0);
      reports.push({ ...findings, valid, format: isReadable(read) ? read.conversion.format : undefined });
      if (!json) print(...findingLines(findings), ...(valid ? [`${read.file}: valid`] : []));
    }
  });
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
