// How each agent program is run headless, and how its report is read. No flag here widens what it may do.

import { fieldOf } from "../../language/paths.ts";
import { isObject, type Json, parseJson, toText } from "../../shared/values.ts";
import type { AGENT_PROGRAMS } from "../config.ts";
import type { CallOutcome } from "../executor.ts";

export interface Preset {
  executable: string;
  flags: string[];
  /** The option that takes the answer's schema, as text or as a file's path. */
  schema?: { flag: string; as: "text" | "file" };
  /** Defaults, which the server's environment and the agent's `env` override. */
  env?: Record<string, string>;
  /** Keeps the program from acting on the prompt's text itself, which may be a stranger's. */
  escape?(prompt: string): string;
  /** Gives nothing where the output holds no report. */
  read(stdout: string, stderrTail: string): CallOutcome | undefined;
}

export function valueAt(root: Json | undefined, path: string): Json | undefined {
  return path.split(".").reduce(fieldOf, root);
}

/** The sum of the numbers at these paths in each row, if there is any. */
export function sumAt(rows: (Json | undefined)[], ...paths: string[]): number | undefined {
  const values = rows.flatMap((row) => paths.map((path) => valueAt(row, path)));
  const amounts = values.filter((value): value is number => typeof value === "number" && value >= 0);
  return amounts.length > 0 ? amounts.reduce((sum, amount) => sum + amount) : undefined;
}

/** A program may print a notice before its report. */
function reportIn(stdout: string): Json | undefined {
  return parseJson(stdout) ?? parseJson(stdout.slice(stdout.search(/^\{/m)));
}

/** A program may pass on the service's whole reply as its message. */
function messageOf(error: Json): string {
  const message = toText(valueAt(error, "message") ?? error);
  return toText(valueAt(parseJson(message), "error.message") ?? message);
}

function readClaudeCode(stdout: string): CallOutcome | undefined {
  // With its `verbose` setting it prints all messages, and the report last.
  const report = [reportIn(stdout)].flat().at(-1);
  if (!isObject(report) || (report.result ?? report.structured_output ?? report.is_error) === undefined)
    return undefined;
  const usage = {
    input_tokens: sumAt([report.usage], "input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"),
    output_tokens: sumAt([report.usage], "output_tokens"),
    cost_usd: sumAt([report], "total_cost_usd"),
  };
  if (report.is_error === true) return { usage, error: toText(report.result || report.errors || report.subtype || "") };
  return { usage, result: report.structured_output ?? report.result };
}

function readCodex(stdout: string): CallOutcome | undefined {
  const events = stdout.split("\n").map(parseJson).filter(isObject);
  const turns = events.filter(({ type }) => type === "turn.completed").map(({ usage }) => usage);
  const usage = { input_tokens: sumAt(turns, "input_tokens"), output_tokens: sumAt(turns, "output_tokens") };
  const failure = events.find(({ type }) => type === "turn.failed");
  if (failure) return { usage, error: messageOf(failure.error ?? failure) };
  const last = events.findLast((event) => valueAt(event, "item.type") === "agent_message");
  return last || turns.length > 0 ? { usage, result: valueAt(last, "item.text") } : undefined;
}

function readGemini(stdout: string, stderrTail: string): CallOutcome | undefined {
  // The report of a failure comes on stderr, after a stack trace.
  const report = reportIn(stdout) ?? parseJson(stderrTail.slice(stderrTail.lastIndexOf("\n{\n") + 1));
  if (!isObject(report) || (report.response ?? report.error) === undefined) return undefined;
  const models = Object.values(valueAt(report, "stats.models") ?? {});
  const usage = {
    input_tokens: sumAt(models, "tokens.prompt"),
    output_tokens: sumAt(models, "tokens.candidates", "tokens.thoughts"),
  };
  if (report.error) return { usage, error: messageOf(report.error) };
  return { usage, result: report.response };
}

/**
 * Gemini CLI takes any `@word`, even within an address, for part of a file's name, and sends that file to the model.
 * Only a backslash stops it, and the model gets the backslash too.
 */
function escapeMentions(prompt: string): string {
  const escaped = prompt.replace(/(?<!\\)@(?![ \t\r\n])/g, "\\@");
  if (escaped === prompt) return prompt;
  return `${escaped}Backslashes were put before at signs above. They are no part of the text, so leave them out.\n`;
}

export const PRESETS: Record<(typeof AGENT_PROGRAMS)[number], Preset> = {
  "claude-code": {
    executable: "claude",
    flags: ["-p", "--output-format", "json"],
    schema: { flag: "--json-schema", as: "text" },
    // Otherwise `@path` sends any file of the user's to the model, and no permission is asked.
    env: { CLAUDE_CODE_DISABLE_ATTACHMENTS: "1" },
    read: readClaudeCode,
  },
  codex: {
    executable: "codex",
    flags: ["exec", "--skip-git-repo-check", "--json"],
    schema: { flag: "--output-schema", as: "file" },
    read: readCodex,
  },
  "gemini-cli": {
    executable: "gemini",
    flags: ["--skip-trust", "-o", "json"],
    escape: escapeMentions,
    read: readGemini,
  },
};
