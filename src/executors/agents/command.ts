// An agent that is a process. It reads its step from stdin, never from its arguments, and its stdout is the result.

import { LIMITS, MEGABYTE } from "../../shared/limits.ts";
import { killTree, releaseOutputAfterExit, startFailure, startProcess, startShell } from "../processes.ts";
import type { AgentReply, AgentRequest } from "./request.ts";

const ERROR_TAIL = 1000;

export interface Exit {
  stdout: string;
  stderrTail: string;
  /** How it ended, unless that was with code 0. */
  failure?: string;
}

export function runAgentProcess(
  command: string | string[],
  { prompt, env, cwd, signal, onLog }: AgentRequest,
  mostBytes: number,
): Promise<Exit> {
  const [program = "", ...args] = [command].flat();
  const child = typeof command === "string" ? startShell(command, env, cwd) : startProcess(program, args, env, cwd);
  const chunks: Buffer[] = [];
  let bytes = 0;
  let stderrTail = "";

  return new Promise((resolve) => {
    const settle = (exit: Exit): void => {
      signal.removeEventListener("abort", onAbort);
      resolve(exit);
    };
    const cutOff = (failure: string): void => {
      killTree(child);
      child.stdout.destroy();
      settle({ stdout: "", stderrTail: "", failure });
    };
    const onAbort = (): void => cutOff("The agent was stopped.");
    signal.addEventListener("abort", onAbort);

    child.stdout.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes > mostBytes) cutOff(`The agent wrote over ${mostBytes / MEGABYTE} MB.`);
    });
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderrTail = (stderrTail + text).slice(-ERROR_TAIL);
      onLog?.(text);
    });
    child.on("error", (error) => settle({ stdout: "", stderrTail: "", failure: startFailure(program, cwd, error) }));
    child.on("close", (code, endedBy) => {
      const stdout = Buffer.concat(chunks)
        .toString("utf8")
        .replace(/^\uFEFF/, "");
      const how = endedBy ? `was ended by ${endedBy}` : `exited with code ${code}`;
      settle({ stdout, stderrTail, failure: code === 0 ? undefined : `The agent ${how}.` });
    });
    releaseOutputAfterExit(child);
    child.stdin.end(prompt);
  });
}

export function failureText({ failure, stderrTail, stdout }: Exit): string {
  return `${failure} ${stderrTail.trim() || stdout.slice(-ERROR_TAIL)}`.trim();
}

export async function askCommand(command: string | string[], request: AgentRequest): Promise<AgentReply> {
  const exit = await runAgentProcess(command, request, LIMITS.valueBytes);
  return exit.failure ? { error: failureText(exit) } : { result: exit.stdout.trimEnd() };
}
