import type { Command } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { print } from "../output.ts";

export function addDelete(program: Command): void {
  withFolderOptions(program.command("delete"))
    .description("delete a workflow; its history is kept, and runs under way finish")
    .argument("<name>", "a workflow's name or id")
    .action((reference: string, _: object, command: Command) =>
      withService(command, async (service) => {
        const { name, trigger_notice } = await service.workflows(localPerson()).delete(reference);
        print(`Deleted "${name}". Studio can restore it.`);
        if (trigger_notice) print(trigger_notice);
      }),
    );
}
