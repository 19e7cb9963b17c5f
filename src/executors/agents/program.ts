import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MEGABYTE } from "../../shared/limits.ts";
import type { ProgramConfig } from "../config.ts";
import type { Exit } from "../run-to-end.ts";
import { failureText, runAgentProcess } from "./command.ts";
import { PRESETS, type Preset } from "./presets.ts";
import type { AgentReply, AgentRequest } from "./request.ts";

/** A program's report may also hold the output of every tool that it used. */
const MOST_REPORT_BYTES = 64 * MEGABYTE;
/** A longer argument may not fit a command line. The prompt has the schema in any case. */
const LONGEST_ARGUMENT = process.platform === "win32" ? 3000 : 100_000;

async function withSchemaFlags(
  { schema: option }: Preset,
  { schema }: AgentRequest,
  run: (flags: string[]) => Promise<Exit>,
): Promise<Exit> {
  // The programs' models give their answer as a tool's arguments, which are always an object.
  if (!option || schema?.type !== "object") return run([]);
  const text = JSON.stringify(schema);
  if (option.as === "text") return run(text.length <= LONGEST_ARGUMENT ? [option.flag, text] : []);
  const folder = mkdtempSync(join(tmpdir(), "stepwise-schema-"));
  try {
    writeFileSync(join(folder, "output.json"), text);
    return await run([option.flag, join(folder, "output.json")]);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function replyOf({ read, executable }: Preset, exit: Exit): AgentReply {
  const report = read(exit.stdout, exit.stderrTail);
  if (report?.error !== undefined) return { ...report, error: `${executable} failed: ${report.error}` };
  if (exit.failure) return { usage: report?.usage, error: failureText(exit) };
  if (!report) return { error: failureText({ ...exit, stderrTail: "", failure: `${executable} printed no report.` }) };
  return report.result === undefined ? { ...report, error: `${executable} ended without an answer.` } : report;
}

export async function askProgram(
  { program, path, model, args = [] }: ProgramConfig,
  request: AgentRequest,
): Promise<AgentReply> {
  const preset = PRESETS[program];
  const modelFlags = model ? ["--model", model] : [];
  const prompt = preset.escape?.(request.prompt) ?? request.prompt;
  const env = { ...preset.env, ...request.env };
  let hasSchema = false;
  const exit = await withSchemaFlags(preset, request, (schemaFlags) => {
    hasSchema = schemaFlags.length > 0;
    const words = [path ?? preset.executable, ...preset.flags, ...modelFlags, ...schemaFlags, ...args];
    return runAgentProcess(words, { ...request, prompt, env }, MOST_REPORT_BYTES);
  });
  const reply = replyOf(preset, exit);
  const isAboutSchema = /invalid[^.]{0,20}schema|schema[^.]{0,20}(not a? ?valid|invalid)/i.test(reply.error ?? "");
  return { ...reply, refusesSchema: hasSchema && isAboutSchema && !reply.usage?.output_tokens };
}
