import type { Command } from "commander";
import { onStopSignal } from "../../shared/stop-signals.ts";
import { settingsFrom, withStoreOptions } from "../options.ts";
import { print, printAside, printFile } from "../output.ts";

async function create(
  words: string[],
  { agent, out }: { agent?: string; out?: string },
  command: Command,
): Promise<void> {
  const sentence = words.join(" ").trim();
  if (!sentence) command.error("error: say in a sentence what the workflow is to do");
  if (agent?.trim() === "") command.error("error: --agent needs a command, or an agent's name");
  const { InvalidDraft, writeNewWorkflow } = await import("../../api/drafting.ts");
  const { quoteWord } = await import("../../language/shell-command.ts");
  const stop = new AbortController();
  onStopSignal(() => stop.abort());
  const request = { sentence, agent, file: out, signal: stop.signal, onNotice: printAside };
  const { file, warnings } = await writeNewWorkflow(settingsFrom(command), request).catch((error) => {
    if (error instanceof InvalidDraft) printFile(error.draft.text);
    throw error;
  });
  printAside(...warnings.map((warning) => `${file}: warning: ${warning}`));
  const advice =
    agent === undefined ? "It is a starter: edit its steps." : "An agent wrote it: read it before you run it.";
  print(`Wrote ${file}`, advice, `To see its plan: stepwise-mcp run ${quoteWord(file)} --dry-run`);
}

export function addNew(program: Command): void {
  withStoreOptions(program.command("new"))
    .description("write a new workflow file: an agent's draft, or a commented starter")
    .argument("<sentence...>", "what the workflow is to do")
    .option("--agent <name>", "a configured agent, or a shell command, that writes it")
    .option(
      "--out <file>",
      "the file to write (default: one named after the workflow, in the project's folder or here)",
    )
    .action(create);
}
