import { mkdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, unlessMissing } from "./files.ts";

const RENEW_MS = 1000;
/** A lock that has not been renewed for this long was left by a process that died. */
const ABANDONED_MS = 8000;
const RETRY_MS = 25;

function take(path: string): boolean {
  try {
    mkdirSync(path);
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    const renewedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Math.abs(Date.now() - renewedAt) > ABANDONED_MS) rmSync(path, { recursive: true, force: true });
    return false;
  }
}

/** Does work while no other process holds the lock, which is a folder at this path. */
export async function withFileLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  while (!take(path)) await sleep(RETRY_MS);
  const renewing = setInterval(() => unlessMissing(() => utimesSync(path, new Date(), new Date())), RENEW_MS);
  try {
    return await work();
  } finally {
    clearInterval(renewing);
    rmSync(path, { recursive: true, force: true });
  }
}
