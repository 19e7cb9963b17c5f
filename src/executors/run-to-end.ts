// Runs a process that the operator configured, and gives what it printed.

import { MEGABYTE } from "../shared/limits.ts";
import { releaseOutputAfterExit, startFailure, startProcess, startShell, stopTree } from "./processes.ts";

export const ERROR_TAIL = 1000;

export interface Exit {
  stdout: string;
  stderrTail: string;
  /** How it ended, unless that was with code 0. */
  failure?: string;
}

export interface Launch {
  input: string;
  env: Record<string, string>;
  cwd?: string;
  signal: AbortSignal;
  onLog?(text: string): void;
}

/** `subject` names the process in messages. */
export function runToEnd(
  subject: string,
  command: string | string[],
  { input, env, cwd, signal, onLog }: Launch,
  mostBytes: number,
): Promise<Exit> {
  const [program = "", ...args] = [command].flat();
  const child = typeof command === "string" ? startShell(command, env, cwd) : startProcess(program, args, env, cwd);
  const chunks: Buffer[] = [];
  let bytes = 0;
  let stderrTail = "";
  let isCutOff = false;

  return new Promise((resolve) => {
    const settle = (exit: Exit): void => {
      signal.removeEventListener("abort", onAbort);
      resolve(exit);
    };
    const cutOff = (failure: string): void => {
      if (isCutOff) return;
      isCutOff = true;
      void stopTree(child).then(() => {
        child.stdout.destroy();
        settle({ stdout: "", stderrTail: "", failure });
      });
    };
    const onAbort = (): void => cutOff(`${subject} was stopped.`);
    signal.addEventListener("abort", onAbort);

    child.stdout.on("data", (chunk: Buffer) => {
      if (isCutOff) return;
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes > mostBytes) cutOff(`${subject} wrote over ${mostBytes / MEGABYTE} MB.`);
    });
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderrTail = (stderrTail + text).slice(-ERROR_TAIL);
      onLog?.(text);
    });
    child.on("error", (error) => settle({ stdout: "", stderrTail: "", failure: startFailure(program, cwd, error) }));
    child.on("close", (code, endedBy) => {
      if (isCutOff) return;
      const stdout = Buffer.concat(chunks)
        .toString("utf8")
        .replace(/^\uFEFF/, "");
      const how = endedBy ? `was ended by ${endedBy}` : `exited with code ${code}`;
      settle({ stdout, stderrTail, failure: code === 0 ? undefined : `${subject} ${how}.` });
    });
    releaseOutputAfterExit(child);
    child.stdin.end(input);
  });
}
