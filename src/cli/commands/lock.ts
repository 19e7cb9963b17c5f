import type { Command } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { print } from "../output.ts";

function setLock(reference: string, isLocked: boolean, command: Command): Promise<void> {
  return withService(command, async (service) => {
    const { name, hasChanged } = await service.workflows(localPerson()).setLock(reference, isLocked);
    if (!hasChanged) print(`"${name}" was ${isLocked ? "locked already" : "not locked"}.`);
    else if (isLocked) print(`Locked "${name}". No tool can change it, or a workflow that it extends or calls.`);
    else print(`Unlocked "${name}".`);
  });
}

export function addLockAndUnlock(program: Command): void {
  withFolderOptions(program.command("lock"))
    .description("keep every tool from changing a workflow, or one that it extends or calls")
    .argument("<name>", "a workflow's name or id")
    .action((name: string, _: object, command: Command) => setLock(name, true, command));
  withFolderOptions(program.command("unlock"))
    .description("let tools change a workflow again")
    .argument("<name>", "a workflow's name or id")
    .action((name: string, _: object, command: Command) => setLock(name, false, command));
}
