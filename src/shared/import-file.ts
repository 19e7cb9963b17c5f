import { pathToFileURL } from "node:url";

/** Loads a user's module. The command's bundle cannot do that itself, so it is handed this (`cli/cached-program.ts`). */
export function importFile(path: string): Promise<{ default?: unknown }> {
  return import(pathToFileURL(path).href);
}
