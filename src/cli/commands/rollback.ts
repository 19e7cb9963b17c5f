import type { Command } from "commander";
import { localCaller } from "../../shared/caller.ts";
import { withService, withStoreOptions } from "../options.ts";
import { print, printJson } from "../output.ts";
import { describeRevision, parseRevision } from "../revisions.ts";

interface RollbackOptions {
  reason?: string;
  json?: boolean;
}

function rollback(name: string, target: string, { reason, json }: RollbackOptions, command: Command): Promise<void> {
  return withService(command, async ({ editor }) => {
    const saved = await editor.rollback(localCaller(), name, { ...parseRevision(target), reason });
    const { workflow, workflow_id, revision } = saved.revision;
    const previous = saved.previous?.workflow.version;
    if (!json) return print(`Rolled "${workflow.name}" back from ${previous} to ${describeRevision(saved.revision)}.`);
    printJson({
      workflow_id,
      workflow_name: workflow.name,
      previous_version: previous,
      rolled_back_to: workflow.version,
      revision,
    });
  });
}

export function addRollback(program: Command): void {
  withStoreOptions(program.command("rollback"))
    .description("make an earlier version current again, as a new revision")
    .argument("<name>", "a workflow's name or id")
    .argument("<version>", "a version such as 1.0.0, or a revision number such as 3")
    .option("--reason <text>", "why, kept in the history")
    .option("--json", "print the outcome as JSON")
    .action(rollback);
}
