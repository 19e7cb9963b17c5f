import { type Command, Option } from "commander";
import type { ExportFormat } from "../../importers/export.ts";
import { localPerson } from "../../shared/caller.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { printFile } from "../output.ts";

const FORMATS: ExportOptions["format"][] = ["json", "yaml", "skill", "launcher"];

interface ExportOptions {
  format: ExportFormat | "launcher";
  version?: string;
}

async function exportStored(name: string, { format, version }: ExportOptions, command: Command): Promise<void> {
  printFile(await withService(command, (service) => service.workflows(localPerson()).export(name, format, version)));
}

export function addExport(program: Command): void {
  withFolderOptions(program.command("export"))
    .description("print a stored workflow as a file")
    .argument("<name>", "a workflow's name or id")
    .addOption(
      new Option(
        "--format <format>",
        "skill is a SKILL.md with the steps, and launcher one that starts them in Stepwise",
      )
        .choices(FORMATS)
        .default("json"),
    )
    .addOption(new Option("--json", "the same as --format json").conflicts("format"))
    .option("--version <version>", "a version or a revision number (default: the current one)")
    .action(exportStored);
}
