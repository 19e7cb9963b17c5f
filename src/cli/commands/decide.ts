import type { Command } from "commander";
import type { Service } from "../../api/service.ts";
import { callLines } from "../../render/instruction.ts";
import { localPerson } from "../../shared/caller.ts";
import { hasEnded } from "../../shared/run-status.ts";
import type { Settings } from "../../shared/settings.ts";
import { onStopSignal } from "../../shared/stop-signals.ts";
import type { RunView } from "../../types/runs.ts";
import { runArguments, storeArguments } from "../arguments.ts";
import { withService, withWorkerOptions } from "../options.ts";
import { print, printAside } from "../output.ts";
import { commandText } from "../runner/hints.ts";
import { EXIT_UNFINISHED, printOutcome } from "../runner/report.ts";

/** Who will take a run further, now that this command has done what it can. */
function whoGoesOn({ id, status, approvals, questions, missing }: RunView, settings: Settings): string[] {
  if (hasEnded(status)) return [];
  const command = (...words: string[]): string => commandText(...words, ...runArguments(settings));
  if (questions.length > 0) return [`Answer with: ${command("answer", id, "ANSWER")}`];
  if (status === "running") return [`Tell the model to go on, or go on here with: ${command("run", "--continue", id)}`];
  if (missing.length > 0)
    return ["A running server that has it, such as the one that started the run, will do the rest."];
  if (approvals.length > 0) return [];
  return [`Any running Stepwise server will do the rest. If there is none, start one with: ${command("worker")}`];
}

/** On Ctrl+C this returns at once, so that the service closes and ends the calls that are under way. */
async function workOn(service: Service, id: string): Promise<void> {
  const run = await Promise.race([new Promise<void>(onStopSignal), service.runs(localPerson()).work(id)]);
  if (!run) {
    printAside(`Stopped. To see where the run stands: ${commandText("show", id, ...storeArguments(service.settings))}`);
    process.exitCode = EXIT_UNFINISHED;
    return;
  }
  printOutcome(run);
  print(...whoGoesOn(run, service.settings));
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
        await workOn(service, id);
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
        await workOn(service, id);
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
        await workOn(service, id);
      }),
    );
}
