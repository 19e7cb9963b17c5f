// A process that an agent started, such as its own Stepwise server, must not drive the run that started the agent.

import { readFileSync } from "node:fs";
import { StepwiseError } from "./errors.ts";

const OWN = "STEPWISE_EXECUTION_ID";
const OUTER = "STEPWISE_OUTER_RUNS";

let known: string[] | undefined;

/** Some agents start their MCP servers with a bare environment. Linux lets a process read those of its ancestors. */
function ancestorsVariables(): string[] {
  const variables: string[] = [];
  try {
    for (let pid = process.ppid; pid > 1 && process.platform === "linux"; ) {
      variables.push(...readFileSync(`/proc/${pid}/environ`, "latin1").split("\0"));
      pid = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1]);
    }
  } catch {
    // The processes further up are another user's.
  }
  return variables;
}

/** The runs on whose behalf this process works. */
export function callingRuns(): string[] {
  if (known) return known;
  const inherited = ancestorsVariables().map((variable) => variable.split("="));
  const values = inherited.flatMap(([name, value]) => (name === OWN || name === OUTER ? [value] : []));
  const ids = [process.env[OWN], process.env[OUTER], ...values].flatMap((value) => value?.split(",") ?? []);
  known = [...new Set(ids.filter(Boolean))];
  return known;
}

/** What tells an agent, and all that it starts, which runs it works for. */
export function callingRunVariables(runId: string): Record<string, string> {
  const outer = callingRuns();
  return { [OWN]: runId, ...(outer.length > 0 && { [OUTER]: outer.join(",") }) };
}

export function refuseCallingRun(id: string): void {
  if (!callingRuns().includes(id)) return;
  throw new StepwiseError(
    "This run started the agent that is calling, and an agent cannot drive its own run. Do your one step, and reply with its result.",
    "forbidden",
  );
}
