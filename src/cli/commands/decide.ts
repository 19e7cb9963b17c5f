import type { Command } from "commander";
import type { Runs } from "../../api/runs.ts";
import { callLines } from "../../render/instruction.ts";
import { localPerson } from "../../shared/caller.ts";
import { hasEnded } from "../../shared/run-status.ts";
import type { RunView } from "../../types/runs.ts";
import { withService, withWorkerOptions } from "../options.ts";
import { print } from "../output.ts";
import { printOutcome } from "../runner/report.ts";

/** Who will take a run further, now that this command has done what it can. */
function whoGoesOn({ id, status, approvals, questions, missing }: RunView): string[] {
  if (hasEnded(status)) return [];
  if (questions.length > 0) return [`Answer with: stepwise-mcp answer ${id} ANSWER`];
  if (status === "running") return [`Tell the model to go on, or go on here with: stepwise-mcp run --continue ${id}`];
  if (missing.length > 0)
    return ["A running server that has it, such as the one that started the run, will do the rest."];
  if (approvals.length > 0) return [];
  return ["Any running Stepwise server will do the rest. If there is none, start one with: stepwise-mcp worker"];
}

async function workOn(runs: Runs, id: string): Promise<void> {
  const run = await runs.work(id);
  printOutcome(run);
  print(...whoGoesOn(run));
}

interface DecisionOptions {
  comment?: string;
  step?: string;
  changes?: string;
}

function addDecision(program: Command, name: string, approved: boolean): Command {
  return withWorkerOptions(program.command(name))
    .description(`${name} the step that a run is waiting at`)
    .argument("<execution_id>", "the run")
    .option("--comment <text>", "a reason, kept in the journal")
    .option("--step <id>", "the step, where several are waiting")
    .action((id: string, { comment, step, changes }: DecisionOptions, command: Command) =>
      withService(command, async (service) => {
        const runs = service.runs(localPerson());
        const approval = await runs.decide(id, { approved, comment, changes }, { step_id: step });
        const { step_id: stepId, message, call } = approval;
        const denial = changes === undefined ? "Denied" : "Asked for changes at";
        print(`${approved ? "Approved" : denial} step ${stepId}: ${message}`, ...(call ? callLines(call, 2000) : []));
        await workOn(runs, id);
      }),
    );
}

export function addApproveAndDeny(program: Command): void {
  addDecision(program, "approve", true);
  addDecision(program, "deny", false).option("--changes <text>", "send the run back to the approval's on_changes step");
}

export function addAnswer(program: Command): void {
  withWorkerOptions(program.command("answer"))
    .description("answer the question that a run is waiting at")
    .argument("<execution_id>", "the run")
    .argument("<answer>", "text, a number, true or false, or JSON, as the step asks")
    .option("--step <id>", "the step, where several are waiting")
    .action((id: string, answer: string, { step }: { step?: string }, command: Command) =>
      withService(command, async (service) => {
        const runs = service.runs(localPerson());
        const { step_id: stepId, message } = await runs.supplyInput(id, answer, { step_id: step });
        print(`Answered step ${stepId}: ${message}`);
        await workOn(runs, id);
      }),
    );
}

export function addCancel(program: Command): void {
  withWorkerOptions(program.command("cancel"))
    .description("cancel a run; its clean-up steps still run")
    .argument("<execution_id>", "the run")
    .action((id: string, _: object, command: Command) =>
      withService(command, async (service) => {
        const runs = service.runs(localPerson());
        if (!hasEnded(await runs.control(id, { type: "cancel" })))
          print("The run is cancelled, and ends after its clean-up.");
        await workOn(runs, id);
      }),
    );
}
