import type { Command } from "commander";
import { callLines } from "../../render/instruction.ts";
import { localCaller } from "../../shared/caller.ts";
import { withService, withStoreOptions } from "../options.ts";
import { print } from "../output.ts";

function addDecision(program: Command, name: string, approved: boolean): void {
  withStoreOptions(program.command(name))
    .description(`${name} the step that a run is waiting at`)
    .argument("<execution_id>", "the run")
    .option("--comment <text>", "a reason, kept in the journal")
    .option("--step <id>", "the step, where several are waiting")
    .action((id: string, { comment, step }: { comment?: string; step?: string }, command: Command) =>
      withService(command, async (service) => {
        const {
          step_id: stepId,
          message,
          call,
        } = await service.runs(localCaller()).decide(id, { approved, comment }, { step_id: step });
        print(`${approved ? "Approved" : "Denied"} step ${stepId}: ${message}`, ...(call ? callLines(call, 2000) : []));
        print(`Tell the model to go on, or go on here with: stepwise-mcp run --continue ${id}`);
      }),
    );
}

export function addApproveAndDeny(program: Command): void {
  addDecision(program, "approve", true);
  addDecision(program, "deny", false);
}
