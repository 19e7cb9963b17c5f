import type { Command } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { findingLines } from "../../shared/findings.ts";
import { withService, withStoreOptions } from "../options.ts";
import { outlineLines, stepsFromOption } from "../outline.ts";
import { print, printAside, printJson } from "../output.ts";

interface ImportOptions {
  json?: boolean;
  new?: boolean;
  stepsFrom?: string;
}

async function importPaths(paths: string[], options: ImportOptions, command: Command): Promise<void> {
  const files = await withService(command, (service) =>
    service.workflows(localPerson()).importFiles(paths, options.new ?? false, options.stepsFrom),
  );
  const success = files.every(({ outcome }) => outcome !== "failed");
  if (!success) process.exitCode = 1;
  if (options.json) return printJson({ success, files });
  for (const imported of files) {
    const { file, outcome, name, version, revision, workflow_id: id } = imported;
    printAside(...outlineLines(imported), ...findingLines(imported));
    if (outcome === "failed") print(`${file}: not imported`);
    else print(`${file}: ${outcome} "${name}" ${version} (revision ${revision}, id ${id})`);
    if (imported.trigger_notice) print(imported.trigger_notice);
  }
}

export function addImport(program: Command): void {
  withStoreOptions(program.command("import"))
    .description("store workflow files; a name that is stored already gets a new revision")
    .argument("<files...>", "files or folders, in any format")
    .option("--new", "store a separate workflow even where the name is taken")
    .addOption(stepsFromOption())
    .option("--json", "print what became of each file as JSON")
    .action(importPaths);
}
