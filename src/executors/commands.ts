import { spawnSync } from "node:child_process";
import { resolve as resolvePath } from "node:path";
import type { Readable } from "node:stream";
import { settingFor } from "../actions/abilities.ts";
import type { Call } from "../actions/definition.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { ShellConfig } from "./config.ts";
import type { CallOutcome, CallSite, Plan } from "./executor.ts";
import { killTree, releaseOutputAfterExit, startFailure, startProcess } from "./processes.ts";

type ShellCall = Extract<Call, { action: "shell" }>;

const DEFAULT_TIMEOUT_MS = 10 * 60_000;
/** Of longer output this much is kept of the start, and as much of the end. */
const KEPT_CHARACTERS = 50_000;
/** Variables that would make an allowed program's name run other code. */
const REDIRECTING_VARIABLE =
  /^(PATH|PATHEXT|COMSPEC|SHELL|HOME|BASH_ENV|ENV|NODE_OPTIONS|NODE_PATH|(LD|DYLD|GIT|XDG|NPM_CONFIG)_.*|(PYTHON|PERL|RUBY).*)$/i;

function capture(stream: Readable): () => string {
  let [start, end, total] = ["", "", 0];
  stream.setEncoding("utf8").on("data", (text: string) => {
    const room = KEPT_CHARACTERS - start.length;
    start += text.slice(0, room);
    end = (end + text.slice(room)).slice(-KEPT_CHARACTERS);
    total += text.length;
  });
  return () => {
    const dropped = total - start.length - end.length;
    return dropped > 0 ? `${start}\n[${dropped} characters of output are left out]\n${end}` : start + end;
  };
}

function run(
  [program = "", ...args]: string[],
  env: Record<string, string>,
  cwd: string | undefined,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<CallOutcome> {
  if (signal.aborted) return Promise.resolve({ error: "The command was stopped." });
  return new Promise((resolve) => {
    const child = startProcess(program, args, env, cwd);
    const [stdout, stderr] = [capture(child.stdout), capture(child.stderr)];
    let error: string | undefined;
    const stop = (reason: string): void => {
      error ??= reason;
      killTree(child);
    };
    const abort = (): void => stop("The command was stopped.");
    const timer = setTimeout(() => stop(`The command timed out after ${timeoutMs} ms.`), timeoutMs);
    const settle = (outcome: CallOutcome): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
      resolve(outcome);
    };
    signal.addEventListener("abort", abort);
    child.stdin.end();
    child.on("error", (cause) => settle({ error: startFailure(program, cwd, cause) }));
    releaseOutputAfterExit(child);
    child.on("close", (exitCode, endedBy) => {
      if (endedBy) error ??= `The command was ended by ${endedBy}.`;
      settle({ result: { exit_code: exitCode, stdout: stdout(), stderr: stderr() }, error });
    });
  });
}

/** Text commands are POSIX, because only there can values be kept apart from the script. */
export function hasPosixShell(): boolean {
  return process.platform !== "win32" || spawnSync("sh", ["-c", "exit"], { windowsHide: true }).status === 0;
}

/** An argument list runs if its program is allowed, and text if the shell is. */
export function planCommand(call: ShellCall, config: ShellConfig, allowShell: boolean, site: CallSite): Plan {
  const { command } = call;
  const isList = Array.isArray(command);
  if (!(isList ? config.allow?.includes(command[0] ?? "") : allowShell && hasPosixShell()))
    throw new StepwiseError(`This server may not run the command. It lacks ${settingFor(call)}.`, "forbidden");
  const words = isList ? command : [process.platform === "win32" ? "sh" : "/bin/sh", "-c", command.script];
  const env = { ...config.env, ...call.env, ...(!isList && command.values) };
  const timeoutMs = Math.min(site.timeoutMs ?? config.timeout_ms ?? DEFAULT_TIMEOUT_MS, 2 ** 31 - 1);
  const folder = resolvePath(site.share?.cwd ?? "", call.working_dir ?? "");
  return {
    to: "server",
    label: isList ? (command[0] ?? "") : "a shell command",
    call,
    needsApproval: !allowShell && Object.keys(call.env).some((name) => REDIRECTING_VARIABLE.test(name)),
    repeatable: false,
    timeoutMs,
    perform: (signal) => run(words, env, folder, timeoutMs, signal),
  };
}
