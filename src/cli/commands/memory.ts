import type { Command } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { printAside, printJson } from "../output.ts";

interface MemoryOptions {
  clear?: boolean;
  owner?: string;
  json?: boolean;
}

async function memory(workflow: string, { clear, owner }: MemoryOptions, command: Command): Promise<void> {
  const view = await withService(command, (service) => service.memory(localPerson(), workflow, { clear, owner }));
  if (clear) printAside(`The memory of "${view.workflow}" is back at its first values.`);
  printJson(view.memory);
  const others = view.owners.filter((other) => other !== owner);
  if (others.length > 0)
    printAside(`These callers have a memory of their own, which --owner picks: ${others.join(", ")}`);
}

export function addMemory(program: Command): void {
  withFolderOptions(program.command("memory"))
    .description("show what a workflow remembers between runs")
    .argument("<workflow>", "a file, or a stored workflow's name or id")
    .option("--clear", "reset it to its first values")
    .option("--owner <id>", "an authenticated caller, whose runs have a memory of their own")
    .option("--json", "print it as JSON, as it does anyway")
    .action(memory);
}
