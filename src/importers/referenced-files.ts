import { quoted } from "../shared/values.ts";
import type { Source } from "./format.ts";

/** How far above a workflow its repository's top may lie, as with `.sweny/workflows/team/`. */
const LEVELS_ABOVE = 4;

/** A file by a path from the workflow's folder or from one above it, since many tools start at the repository's top. */
export function readNearby({ files }: Source, path: string): string | undefined {
  if (/^[\\/]/.test(path)) return undefined;
  for (let level = 0; level <= LEVELS_ABOVE; level++) {
    const text = files.read("../".repeat(level) + path);
    if (text !== undefined) return text;
  }
  return undefined;
}

/** What a step says in place of a file's text that is not at hand. */
export function missingFile(source: Source, path: string): string {
  const cause = source.fileName ? "is missing or outside the workflow's project" : "cannot be read from text";
  source.warn(`The file ${quoted(path)} ${cause}, so its text is not included. Import the workflow from its folder.`);
  return `The text for this is in the file ${path}, which was not imported. Ask the user for it.`;
}
