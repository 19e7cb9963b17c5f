import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join, relative, resolve, sep, win32 } from "node:path";
import { messageOf } from "../../shared/errors.ts";
import { workflowsFolderOf } from "../../shared/project.ts";
import type { ProjectFiles } from "../format.ts";
import { SourceError } from "../source-error.ts";
import { decodeBytes, MOST_FILE_BYTES, tooLarge } from "./decode.ts";

/** Folders in which a tool keeps workflows and their parts. */
const WORKFLOW_FOLDERS = [".pmc", ".sweny", ".swissarmyhammer", ".workrail", ".archon"];
/** Hidden folders that lie at the top of a project. Any other hidden name, such as `.env` or `.git`, is out of reach. */
const TOOL_FOLDERS = [...WORKFLOW_FOLDERS, ".github", ".claude", ".agents", ".specify", ".goose"];
/** A file counts each time that it is read, since each use may copy it into the workflow. */
const MOST_CHARACTERS_READ = 4 * MOST_FILE_BYTES;

export const NO_FILES: ProjectFiles = { read: () => undefined, list: () => [] };

function realPath(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

/** A folder and those above it, short of the home folder and the top of the disk, which are nobody's project. */
function upwardsFrom(folder: string, home: string | undefined): string[] {
  const isTooWide = folder === home || folder === dirname(folder) || (home !== undefined && folder === dirname(home));
  return isTooWide ? [] : [folder, ...upwardsFrom(dirname(folder), home)];
}

/** The folders that make up the project of a workflow in `folder`. */
function projectFolders(folder: string): string[] {
  const above = upwardsFrom(folder, realPath(homedir()));
  const isTop = (candidate: string, index: number): boolean =>
    existsSync(join(candidate, ".git")) || TOOL_FOLDERS.includes(basename(above[index - 1] ?? ""));
  const top = above.find(isTop) ?? above.find((candidate) => WORKFLOW_FOLDERS.includes(basename(candidate)));
  if (top) return [top];
  const workflows = above.slice(0, 3).find((candidate) => basename(candidate).toLowerCase() === "workflows");
  if (workflows) return [workflows, join(dirname(workflows), "prompts")];
  return above[1] === undefined ? [folder] : [folder, join(above[1], "routines")];
}

/** The same for a project with a `.stepwise` folder, of which only the workflows and their prompts are within reach. */
function foldersOfProject(project: string): string[] {
  return [project, workflowsFolderOf(project), join(project, ".stepwise", "prompts")];
}

function isWithin(root: string, path: string): boolean {
  const way = relative(root, path);
  // `..` is one more hidden name.
  return !isAbsolute(way) && way.split(sep).every((name) => !name.startsWith(".") || TOOL_FOLDERS.includes(name));
}

/** A regular file's bytes. A pipe or a device could block for ever, so it is never opened. */
export function readBytes(path: string): Uint8Array {
  try {
    const status = statSync(path);
    if (!status.isFile()) throw new SourceError(`${path} is not a regular file. Name a workflow file.`);
    if (status.size > MOST_FILE_BYTES) throw tooLarge();
    return readFileSync(path);
  } catch (error) {
    if (error instanceof SourceError) throw error;
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new SourceError(isMissing ? `There is no file ${path}.` : `Cannot read ${path} (${messageOf(error)}).`);
  }
}

/** The files that a workflow in `folder` may refer to. Links are followed before a path is judged. */
export function projectFiles(folder: string, warn: (message: string) => void, project?: string): ProjectFiles {
  const own = realPath(folder) ?? resolve(folder);
  const roots = project === undefined ? projectFolders(own) : foldersOfProject(project);
  let charactersRead = 0;

  function reach(path: string): string | undefined {
    if (win32.isAbsolute(path)) return undefined;
    const named = resolve(own, path.replaceAll("\\", "/"));
    const real = realPath(named);
    return real && roots.some((root) => isWithin(root, real)) ? real : undefined;
  }

  function decode(real: string, path: string): string {
    try {
      return decodeBytes(readBytes(real), (message) => warn(`${path}: ${message}`));
    } catch (error) {
      throw new SourceError(`The workflow refers to ${path}, which cannot be used. ${messageOf(error)}`);
    }
  }

  return {
    read(path) {
      const real = reach(path);
      if (!real || !statSync(real, { throwIfNoEntry: false })?.isFile()) return undefined;
      const text = decode(real, path);
      charactersRead += text.length;
      if (charactersRead > MOST_CHARACTERS_READ) throw tooLarge();
      return text;
    },
    list(path) {
      const real = reach(path);
      try {
        return real ? readdirSync(real).sort() : [];
      } catch {
        return [];
      }
    },
  };
}
