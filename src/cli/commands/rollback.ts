import type { Command } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { describeRevision, parseRevision } from "../../workflow/revision-names.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { print, printJson } from "../output.ts";

interface RollbackOptions {
  reason?: string;
  json?: boolean;
}

function rollback(name: string, target: string, { reason, json }: RollbackOptions, command: Command): Promise<void> {
  return withService(command, async (service) => {
    const saved = await service.workflows(localPerson()).rollback(name, { ...parseRevision(target), reason });
    const { id, name: workflow_name, previous_version, version, revision, trigger_notice } = saved;
    if (json) {
      printJson({
        workflow_id: id,
        workflow_name,
        previous_version,
        rolled_back_to: version,
        revision,
        trigger_notice,
      });
      return;
    }
    print(`Rolled "${workflow_name}" back from ${previous_version} to ${describeRevision(saved)}.`);
    if (trigger_notice) print(trigger_notice);
  });
}

export function addRollback(program: Command): void {
  withFolderOptions(program.command("rollback"))
    .description("make an earlier version current again, as a new revision")
    .argument("<name>", "a workflow's name or id")
    .argument("<version>", "a version such as 1.0.0, or a revision number such as 3")
    .option("--reason <text>", "why, kept in the history")
    .option("--json", "print the outcome as JSON")
    .action(rollback);
}
