import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { Claim } from "../engine/data/run.ts";
import type { PreparedCall } from "../executors/executor.ts";

/** Tells this process from an earlier one that had the same pid. */
const THIS_PROCESS = randomUUID();
/** Time for a process to record an outcome after its call's own time limit. */
const GRACE_MS = 15_000;

export function claimFor({ label, repeatable, timeoutMs }: PreparedCall): Claim {
  const expires_at = Date.now() + timeoutMs + GRACE_MS;
  return { host: hostname(), pid: process.pid, process: THIS_PROCESS, expires_at, repeatable, label };
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Whether the process that claimed a call can no longer report on it. On another machine only time can tell. */
export function isAbandoned(claim: Claim): boolean {
  if (Date.now() > claim.expires_at) return true;
  if (claim.host !== hostname() || claim.process === THIS_PROCESS) return false;
  return claim.pid === process.pid || !isRunning(claim.pid);
}
