// Durable file operations. Calls are synchronous: each is short, and a hop to the thread pool costs more.

import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, StepwiseError } from "./errors.ts";

const PRIVATE_FILE = 0o600;
export const PRIVATE_FOLDER = 0o700;

/** The name that `writeThen` gives a file until it is whole. */
export const TEMPORARY_NAME = /^\.[0-9a-f-]{36}\.tmp$/;

const BUSY_CODES = ["EPERM", "EBUSY", "EACCES"];
const BUSY_TRIES = 8;

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? "";
}

/** The result of `read`, or `undefined` where the file is not there. */
export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

export function withFile<T>(path: string, flags: string | number, use: (file: number) => T): T {
  const file = fs.openSync(path, flags, PRIVATE_FILE);
  try {
    return use(file);
  } finally {
    fs.closeSync(file);
  }
}

/** On Windows a virus scanner or another reader can hold a file for a moment. */
export function retryWhileBusy(operation: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      operation();
      return;
    } catch (error) {
      if (attempt === BUSY_TRIES || !BUSY_CODES.includes(codeOf(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2 ** attempt);
    }
  }
}

/** How a file system says that it has no such thing as syncing a folder. A failing disk says EIO. */
const NO_FOLDER_SYNC = ["EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EPERM", "EBADF", "EISDIR"];

export function syncFolder(path: string): void {
  // Windows cannot open a folder, and NTFS journals the new name itself.
  if (process.platform === "win32") return;
  try {
    withFile(path, "r", fs.fsyncSync);
  } catch (error) {
    if (!NO_FOLDER_SYNC.includes(codeOf(error))) throw error;
  }
}

/** Writes a temporary file to disk, and lets `publish` give it its name. */
function writeThen(path: string, text: string, publish: (temporary: string) => void): void {
  const temporary = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    withFile(temporary, "wx", (file) => {
      fs.writeFileSync(file, text);
      fs.fdatasyncSync(file);
    });
    publish(temporary);
  } finally {
    unlessMissing(() => fs.existsSync(temporary) && fs.unlinkSync(temporary));
  }
  syncFolder(dirname(path));
}

export function replaceFile(path: string, text: string): void {
  writeThen(path, text, (temporary) => retryWhileBusy(() => fs.renameSync(temporary, path)));
}

function linkOrCopy(temporary: string, path: string): void {
  try {
    fs.linkSync(temporary, path);
  } catch (error) {
    if (codeOf(error) === "EEXIST") throw error;
    // Some file systems have no hard links. An exclusive copy still lets only one writer win.
    fs.copyFileSync(temporary, path, fs.constants.COPYFILE_EXCL);
    withFile(path, "r+", fs.fdatasyncSync);
  }
}

/** Makes a file appear whole, unless it exists. Of several processes, exactly one is told true. */
export function createFile(path: string, text: string): boolean {
  try {
    writeThen(path, text, (temporary) => retryWhileBusy(() => linkOrCopy(temporary, path)));
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}

export function readRange(file: number, start: number, end: number): Buffer {
  const buffer = Buffer.allocUnsafe(Math.max(0, end - start));
  return buffer.subarray(0, fs.readSync(file, buffer, 0, buffer.length, start));
}

const FIXES: Record<string, string> = {
  ENOSPC: "The disk is full. Free some space",
  EDQUOT: "The disk quota is used up. Free some space",
  EFBIG: "A file has reached the size limit. Raise the limit",
  EROFS: "The folder is read-only. Make it writable, or choose another with --data",
  EACCES: "Permission was denied. Make the folder writable, or choose another with --data",
  EPERM: "Permission was denied. Make the folder writable, or choose another with --data",
};

/** Puts a file system error into words. Other errors pass as they are. */
export function storageError(error: unknown, folder: string): unknown {
  if (error instanceof StepwiseError || !/^E[A-Z]+$/.test(codeOf(error))) return error;
  const fix = FIXES[codeOf(error)] ?? "Check the folder, or choose another with --data";
  return new StepwiseError(
    `The store in ${folder} cannot be used (${messageOf(error)}). ${fix}, then try again.`,
    "storage",
  );
}
