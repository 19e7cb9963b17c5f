// Finds the project that a process starts in. A server does this before its first call, so it only takes a few stats.

import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { realPathOf } from "./paths.ts";
import { expandPath, type Settings } from "./settings.ts";

export const WORKFLOWS_IN_PROJECT = join(".stepwise", "workflows");

/** A store in the first format may have runs and no marker. */
const SIGNS_OF_STORE = ["store.json", "runs"];

export function workflowsFolderOf(project: string): string {
  return join(project, WORKFLOWS_IN_PROJECT);
}

export function hasWorkflowsFolder(folder: string): boolean {
  try {
    return statSync(workflowsFolderOf(folder), { throwIfNoEntry: false })?.isDirectory() === true;
  } catch {
    return false;
  }
}

/** A data folder has a `workflows` folder too, which holds revisions. */
function isDataFolder(folder: string, data: string): boolean {
  const known = [data, expandPath("~/.stepwise")].map(realPathOf);
  return known.includes(realPathOf(folder)) || SIGNS_OF_STORE.some((name) => existsSync(join(folder, name)));
}

/** `data` is the data folder in use. */
export function isProject(folder: string, data: string): boolean {
  return hasWorkflowsFolder(folder) && !isDataFolder(join(folder, ".stepwise"), data);
}

/** The nearest project at or above a folder. */
export function findProject(folder: string, data: string): string | undefined {
  if (isProject(folder, data)) return folder;
  return dirname(folder) === folder ? undefined : findProject(dirname(folder), data);
}

/** What to say of a configuration that came with the project, unless the user has named that very file. */
export function unreadConfigNotice({ project, config }: Settings): string | undefined {
  const file = project && join(project, ".stepwise", "config.json");
  if (!file || !existsSync(file)) return undefined;
  if (config !== undefined && realPathOf(config) === realPathOf(file)) return undefined;
  return `${file} is not read, because a project's files grant no permissions. Copy what you trust of it to config.json in the data folder.`;
}
