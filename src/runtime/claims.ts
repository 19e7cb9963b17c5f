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

/** A process, and the time after which it counts as gone. */
export type Holder = Pick<Claim, "host" | "pid" | "process" | "since" | "expires_at">;

export function thisProcess(forMs: number): Holder {
  const expires_at = Date.now() + forMs;
  return { host: hostname(), pid: process.pid, process: THIS_PROCESS, since: PROCESS_BEGAN, expires_at };
}

export function isThisProcess(holder: Holder): boolean {
  return holder.process === THIS_PROCESS;
}

export function claimFor({
  label,
  repeatable,
  timeoutMs,
}: Pick<PreparedCall, "label" | "repeatable" | "timeoutMs">): Claim {
  return { id: randomUUID(), ...thisProcess(timeoutMs + GRACE_MS), repeatable, label };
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
export function isAbandoned(claim: Holder): boolean {
  if (Date.now() > claim.expires_at) return true;
  if (claim.host !== hostname() || isThisProcess(claim)) return false;
  if (claim.pid !== process.pid) return !isRunning(claim.pid);
  const isOtherThread = Math.abs((claim.since ?? 0) - PROCESS_BEGAN) < 100;
  return !isOtherThread;
}
