import type { Command } from "commander";
import { mermaidOf } from "../../render/mermaid.ts";
import { withFolderOptions } from "../folder-option.ts";
import { settingsFrom } from "../options.ts";
import { print, printAside } from "../output.ts";

async function graph(target: string, { version }: { version?: string }, command: Command): Promise<void> {
  const { findWorkflow } = await import("../../api/files.ts");
  print(mermaidOf(await findWorkflow(settingsFrom(command), { workflow: target, version, onNotice: printAside })));
}

export function addGraph(program: Command): void {
  withFolderOptions(program.command("graph"))
    .description("print a workflow as a Mermaid flowchart")
    .argument("<workflow>", "a file, or a stored workflow's name or id")
    .option("--version <range>", "a stored version, or a range of them")
    .action(graph);
}
