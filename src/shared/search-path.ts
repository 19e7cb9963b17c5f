import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export function searchPath(): string[] {
  return (process.env.PATH ?? "").split(delimiter).filter(Boolean);
}

/** Whether one of these folders has a program, under any of the endings that Windows adds. */
export function hasProgram(name: string, folders: string[] = searchPath()): boolean {
  const endings = ["", ...(process.env.PATHEXT?.split(delimiter) ?? [])];
  return folders.some((folder) => endings.some((ending) => existsSync(join(folder, name + ending))));
}
