import type { Command } from "commander";
import { quoteWord } from "../../language/shell-command.ts";
import { hasEnded } from "../../shared/run-status.ts";
import type { RunView } from "../../types/runs.ts";
import { runArguments, storeArguments } from "../arguments.ts";
import { settingsFrom } from "../options.ts";
import type { RunOptions } from "./run-options.ts";

export function commandText(...words: string[]): string {
  const forWindows = (word: string): string => (/^[\w.:\\/-]+$/.test(word) ? word : `"${word.replaceAll('"', '\\"')}"`);
  return `stepwise-mcp ${words.map(process.platform === "win32" ? forWindows : quoteWord).join(" ")}`;
}

function commandLine(...words: string[]): string {
  return `  ${commandText(...words)}`;
}

/** The commands that take a run further, with the options that this one was given. */
export function waysOn(run: RunView, command: Command, rewindTo?: string): string[] {
  const { id, status, approvals, questions } = run;
  if (hasEnded(status) && status !== "failed") return [];
  const settings = settingsFrom(command);
  const { agent, agentTimeout, store } = command.optsWithGlobals<RunOptions & { store?: string }>();
  const goOn = [
    "run",
    ...(rewindTo === undefined
      ? [status === "failed" ? "--resume" : "--continue", id]
      : ["--rewind", id, "--to", rewindTo]),
    ...(agent === undefined ? [] : ["--agent", agent]),
    ...(agentTimeout === undefined ? [] : ["--agent-timeout", String(agentTimeout)]),
    ...runArguments(settings),
  ];
  // A database's URL may hold a password, which must stay out of logs.
  const reminder = store ? ["Give the same --store again."] : [];
  if (rewindTo !== undefined)
    return [
      "On the same values that step would fail again. To go back to an earlier one:",
      commandLine(...goOn),
      ...reminder,
    ];
  if (status === "failed") return ["To try the failed step again:", commandLine(...goOn), ...reminder];
  const decisions = approvals.flatMap(({ step_id: step }) => {
    const words = [id, ...(approvals.length > 1 ? ["--step", String(step)] : []), ...storeArguments(settings)];
    return [commandLine("approve", ...words), commandLine("deny", ...words)];
  });
  const answers = (agent === undefined ? [] : questions).map(({ step_id: step }) =>
    commandLine(
      "answer",
      id,
      "ANSWER",
      ...(questions.length > 1 ? ["--step", String(step)] : []),
      ...storeArguments(settings),
    ),
  );
  return [
    ...(answers.length > 0 ? ["A person answers with:", ...answers] : []),
    ...(approvals.length > 0 ? ["A person decides with one of:", ...decisions] : []),
    "To go on with this run:",
    commandLine(...goOn),
    ...reminder,
  ];
}
