import { Command } from "commander";
import { messageOf, type OperationNames, StepwiseError } from "../shared/errors.ts";
import { VERSION } from "../shared/package.ts";
import { addServe } from "./commands/serve.ts";
import { warn } from "./options.ts";

/** A model is pointed to tools. A person at a terminal has these instead. */
const COMMAND_NAMES: OperationNames = {
  listWorkflows: '"stepwise-mcp list"',
  listRuns: '"stepwise-mcp runs"',
  showRun: '"stepwise-mcp show"',
  startRun: '"stepwise-mcp run"',
  resumeRun: '"stepwise-mcp run --resume"',
  cancelRun: '"stepwise-mcp cancel"',
  stopOption: "ending it",
  stepOption: "--step",
};

function describeError(error: unknown): string {
  if (error instanceof StepwiseError) return error.messageFor(COMMAND_NAMES);
  return (error instanceof Error && error.stack) || messageOf(error);
}

/** Whether the words can only be options of the server, which must start without loading the commands. */
function isPlainServe(program: Command, words: string[]): boolean {
  const takesValue = (word = ""): boolean => program.options.some((option) => option.long === word && option.required);
  return words.every((word, index) =>
    word.startsWith("-") ? !/^(-h|--help)$/.test(word) : takesValue(words[index - 1]),
  );
}

/** The server and its options, without the commands. */
export function createProgram(): Command {
  const program = new Command("stepwise-mcp")
    .description(
      "An MCP server that hands a language model a stored workflow, one step at a time.\nWithout a command, it serves MCP over stdio.",
    )
    .version(VERSION, "-v, --version")
    .enablePositionalOptions()
    .showHelpAfterError("Run with --help to see the commands and options.");
  addServe(program);
  return program;
}

export async function runProgram(words: string[]): Promise<void> {
  const program = createProgram();
  if (!isPlainServe(program, words)) (await import("./commands/index.ts")).addCommands(program);
  // The server takes a stray word only to say which command was meant. Commands must not inherit that.
  for (const command of program.commands) command.allowExcessArguments(false);
  try {
    await program.parseAsync(words, { from: "user" });
  } catch (error) {
    warn(describeError(error));
    process.exitCode = 1;
  }
}
