import { type ChildProcessWithoutNullStreams, type SpawnOptions, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { getDefaultEnvironment } from "@modelcontextprotocol/client/stdio";
import spawn from "cross-spawn";
import { processTable } from "./process-table.ts";

export type Child = ChildProcessWithoutNullStreams;

const IS_WINDOWS = process.platform === "win32";

/** A process that a child leaves running in the background may hold its output open for ever. */
const OUTPUT_GRACE_MS = 500;
/** Between SIGTERM and SIGKILL. */
const STOP_GRACE_MS = 2000;
const STOP_POLL_MS = 20;

function start(program: string, args: string[], env: Record<string, string>, options: SpawnOptions): Child {
  const isolated = { env: { ...getDefaultEnvironment(), ...env }, detached: !IS_WINDOWS, windowsHide: true };
  const child = spawn(program, args, { ...options, ...isolated }) as Child;
  // Writing to a process that has gone is reported through its exit.
  child.stdin.on("error", () => undefined);
  return child;
}

/** Starts a program without a shell, in a process group of its own, with only the basic variables and `env`. */
export function startProcess(program: string, args: string[], env: Record<string, string> = {}, cwd?: string): Child {
  return start(program, args, env, { cwd });
}

/** The same in the system's shell. The line must be the operator's own, with nothing of a run in it. */
export function startShell(line: string, env: Record<string, string>, cwd?: string): Child {
  return start(line, [], env, { cwd, shell: true });
}

export function releaseOutputAfterExit(child: Child): void {
  child.on("exit", () => {
    setTimeout(() => [child.stdout, child.stderr].map((stream) => stream.destroy()), OUTPUT_GRACE_MS).unref();
  });
}

/** The descendants of a process that have left its group, and so miss a signal to it. */
function descendantsOutsideGroup(pid: number): number[] {
  const rows = processTable();
  const family = new Set([pid]);
  for (const member of family) for (const row of rows) if (row.parent === member) family.add(row.pid);
  return rows.filter((row) => family.has(row.pid) && row.group !== pid).map((row) => row.pid);
}

/** Whether the process, or the group, was there to take the signal. */
function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}

/** Ends a process and everything that it started. They are asked first, so that they can remove their locks and files. */
export async function stopTree(child: Child): Promise<void> {
  const { pid } = child;
  if (pid === undefined) return;
  // Once the child has been reaped its pid may be another's, while its group's id stays reserved for as long as it has members.
  const isAlive = child.exitCode === null && child.signalCode === null;
  if (IS_WINDOWS) {
    // Windows has no signal with which to ask.
    if (isAlive) spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"], { windowsHide: true });
    return;
  }
  let left = [-pid, ...(isAlive ? descendantsOutsideGroup(pid) : [])].filter((target) => send(target, "SIGTERM"));
  for (const deadline = Date.now() + STOP_GRACE_MS; left.length > 0 && Date.now() < deadline; ) {
    await sleep(STOP_POLL_MS);
    left = left.filter((target) => send(target, 0));
  }
  for (const target of left) send(target, "SIGKILL");
}

function whyMissing(cwd: string | undefined): string {
  return cwd && !existsSync(cwd) ? `the folder ${cwd} does not exist` : "it was not found on PATH";
}

export function startFailure(program: string, cwd: string | undefined, error: Error): string {
  const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
  const cause = isMissing ? whyMissing(cwd) : error.message;
  return `${program} could not be started: ${cause}.`;
}
