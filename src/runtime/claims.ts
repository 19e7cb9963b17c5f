import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { Claim } from "../engine/data/run.ts";
import type { PreparedCall } from "../executors/executor.ts";

/** Tells this process from an earlier one that had the same pid. */
const THIS_PROCESS = randomUUID();
/** Time for a process to record an outcome after its call's own time limit. */
const GRACE_MS = 15_000;

/** Threads of one process agree on this to within a few milliseconds. */
const PROCESS_BEGAN = Math.round(Date.now() - process.uptime() * 1000);

export function claimFor({
  label,
  repeatable,
  timeoutMs,
}: Pick<PreparedCall, "label" | "repeatable" | "timeoutMs">): Claim {
  const expires_at = Date.now() + timeoutMs + GRACE_MS;
  const holder = { host: hostname(), pid: process.pid, process: THIS_PROCESS, since: PROCESS_BEGAN };
  return { id: randomUUID(), ...holder, expires_at, repeatable, label };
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
  if (claim.pid !== process.pid) return !isRunning(claim.pid);
  const isOtherThread = Math.abs((claim.since ?? 0) - PROCESS_BEGAN) < 100;
  return !isOtherThread;
}
