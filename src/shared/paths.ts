import { realpathSync } from "node:fs";
import { sep } from "node:path";

/** A path with its links followed. One that leads nowhere stays as it is. */
export function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** Whether a path is a folder or lies below it. Both are absolute. */
export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** There is none once the folder that the process started in has been removed. */
export function workingDirectory(): string | undefined {
  try {
    return realPathOf(process.cwd());
  } catch {
    return undefined;
  }
}
