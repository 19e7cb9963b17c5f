import { type Command, InvalidArgumentError, Option } from "commander";
import type { JsonObject } from "../../shared/values.ts";
import { wholeNumber, withRunOptions } from "../options.ts";
import type { RunOptions } from "../runner/run-options.ts";

const WEEK_SECONDS = 7 * 24 * 3600;

function addInput(text: string, earlier: JsonObject = {}): JsonObject {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("Write it as name=value.");
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}

async function run(target: string | undefined, options: RunOptions, command: Command): Promise<void> {
  if ([target, options.continue, options.resume, options.rewind].filter((given) => given !== undefined).length !== 1) {
    command.error("error: name one workflow to start, or one run to --continue, --resume or --rewind");
  }
  if ((options.rewind === undefined) !== (options.to === undefined))
    command.error("error: --rewind and --to go together");
  if (options.agentTimeout && options.agent === undefined) command.error("error: --agent-timeout needs --agent");
  if (options.agent?.trim() === "") command.error("error: --agent needs a command, or an agent's name");
  const { runWorkflow } = await import("../runner/modes.ts");
  await runWorkflow(target ?? "", options, command);
}

export function addRun(program: Command): void {
  const dryRun = new Option("--dry-run", "show the plan; store and run nothing");
  const mock = new Option("--mock <file>", "take results by step id from a file; store and run nothing");
  const ofRun = (flag: string, description: string): Option =>
    new Option(`${flag} <execution_id>`, description).conflicts(["input", "version", "dryRun", "mock"]);
  withRunOptions(program.command("run"))
    .description("run a workflow; you answer its steps, unless an agent or a mock file does")
    .argument("[workflow]", "a file, or a stored workflow's name or id")
    .option("--input <name=value>", "an input; may be repeated", addInput)
    .option("--version <range>", "a stored version, or a range of them")
    .addOption(dryRun.conflicts("mock"))
    .addOption(mock.conflicts("agent"))
    .option("--agent <command>", "a configured agent's name, or a shell command that each step is piped to")
    .option("--agent-timeout <seconds>", "fail a step that takes the agent longer", wholeNumber(1, WEEK_SECONDS))
    .addOption(ofRun("--continue", "go on with an unfinished run"))
    .addOption(ofRun("--resume", "reopen a failed or early-ended run where it stopped"))
    .addOption(ofRun("--rewind", "take a run back to an earlier step, and go on from there"))
    .option("--to <step>", "the step or checkpoint to rewind to")
    .option("--json", "print the ending, or the plan, as JSON")
    .addHelpText("after", "\nExit code: 0 completed, 1 failed or not started, 2 left unfinished.")
    .action(run);
}
