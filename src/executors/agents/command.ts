// An agent that is a process. It reads its step from stdin, never from its arguments, and its stdout is the result.

import { LIMITS } from "../../shared/limits.ts";
import { ERROR_TAIL, type Exit, runToEnd } from "../run-to-end.ts";
import type { AgentReply, AgentRequest } from "./request.ts";

export function runAgentProcess(command: string | string[], request: AgentRequest, mostBytes: number): Promise<Exit> {
  return runToEnd("The agent", command, { ...request, input: request.prompt }, mostBytes);
}

export function failureText({ failure, stderrTail, stdout }: Exit): string {
  return `${failure} ${stderrTail.trim() || stdout.slice(-ERROR_TAIL)}`.trim();
}

export async function askCommand(command: string | string[], request: AgentRequest): Promise<AgentReply> {
  const exit = await runAgentProcess(command, request, LIMITS.valueBytes);
  return exit.failure ? { error: failureText(exit) } : { result: exit.stdout.trimEnd() };
}
