import { spawnSync } from "node:child_process";
import { resolve as resolvePath } from "node:path";
import type { Readable } from "node:stream";
import { settingFor } from "../actions/abilities.ts";
import type { ShellCall } from "../actions/definition.ts";
import { cutText, KEPT_CHARACTERS } from "../shared/cut-text.ts";
import { StepwiseError } from "../shared/errors.ts";
import { codeOf } from "../shared/files.ts";
import { byteSize, LIMITS } from "../shared/limits.ts";
import type { ShellConfig } from "./config.ts";
import type { CallOutcome, CallSite, Plan } from "./executor.ts";
import { releaseOutputAfterExit, startFailure, startProcess, stopTree } from "./processes.ts";

const DEFAULT_TIMEOUT_MS = 10 * 60_000;
const ARGUMENT_LIMITS: Record<string, string> = {
  linux: "131072 bytes (128 kB) for one argument or variable, and about 2 MB for all",
  win32: "32767 characters for a command line",
};
const ARGUMENT_LIMIT = ARGUMENT_LIMITS[process.platform] ?? "about 1 MB for all arguments and variables";
/** Variables that would make an allowed program's name run other code. */
const REDIRECTING_VARIABLE =
  /^(PATH|PATHEXT|COMSPEC|SHELL|HOME|BASH_ENV|ENV|NODE_OPTIONS|NODE_PATH|(LD|DYLD|GIT|XDG|NPM_CONFIG)_.*|(PYTHON|PERL|RUBY).*)$/i;

/** Keeps a stream whole up to its limit, and past that its start and its end. */
function capture(stream: Readable): () => string {
  let [start, end, total, bytes] = ["", "", 0, 0];
  stream.setEncoding("utf8").on("data", (text: string) => {
    const room = KEPT_CHARACTERS - start.length;
    total += text.length;
    // It is stored as JSON, in which a control character takes six bytes.
    bytes += byteSize(JSON.stringify(text));
    start += text.slice(0, room);
    end += text.slice(room);
    if (bytes > LIMITS.outputBytes) end = end.slice(-KEPT_CHARACTERS);
  });
  return () => {
    const dropped = total - start.length - end.length;
    return dropped > 0 ? cutText(start, dropped, end) : start + end;
  };
}

interface Launch {
  words: string[];
  env: Record<string, string>;
  cwd: string;
  timeoutMs: number;
}

/** Names the value where one is why the system would not start the command. */
function launchFailure({ words, env, cwd }: Launch, { longest }: ShellCall, cause: Error): string {
  const texts = [...words, ...Object.values(env)];
  const placeholder = `{{${longest ?? "name"}}}`;
  const fix = `Give the step stdin: "${placeholder}", and have the command read its standard input.`;
  if (texts.some((text) => text.includes("\0"))) return `No argument or variable can hold a zero byte. ${fix}`;
  if (!["E2BIG", "ENAMETOOLONG"].includes(codeOf(cause))) return startFailure(words[0] ?? "", cwd, cause);
  const subject = longest === undefined ? "its longest text" : placeholder;
  const size = Math.max(...texts.map(byteSize));
  return `The command is too long to start: ${subject} makes ${size} bytes, and this system's limit is ${ARGUMENT_LIMIT}. ${fix}`;
}

function run(launch: Launch, call: ShellCall, signal: AbortSignal): Promise<CallOutcome> {
  if (signal.aborted) return Promise.resolve({ error: "The command was stopped." });
  const { words, env, cwd, timeoutMs } = launch;
  const [program = "", ...args] = words;
  const running = new Promise<CallOutcome>((resolve, reject) => {
    const child = startProcess(program, args, env, cwd);
    const [stdout, stderr] = [capture(child.stdout), capture(child.stderr)];
    let error: string | undefined;
    let stopping: Promise<void> | undefined;
    const stop = (reason: string): void => {
      error ??= reason;
      stopping ??= stopTree(child);
    };
    const abort = (): void => stop("The command was stopped.");
    const timer = setTimeout(() => stop(`The command timed out after ${timeoutMs} ms.`), timeoutMs);
    const release = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    };
    signal.addEventListener("abort", abort);
    child.stdin.end(call.stdin);
    child.on("error", (cause) => {
      release();
      reject(cause);
    });
    releaseOutputAfterExit(child);
    child.on("close", async (exitCode, endedBy) => {
      release();
      await stopping;
      if (endedBy) error ??= `The command was ended by ${endedBy}.`;
      resolve({ result: { exit_code: exitCode, stdout: stdout(), stderr: stderr() }, error });
    });
  });
  return running.catch((cause) => ({ error: launchFailure(launch, call, cause) }));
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
    perform: (signal) => run({ words, env, cwd: folder, timeoutMs }, call, signal),
  };
}
