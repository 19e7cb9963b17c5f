import { type Dirent, readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { messageOf } from "../../shared/errors.ts";
import { SourceError } from "../source-error.ts";

const EXTENSION = /\.(jsonc?|ya?ml|md|markdown)$/i;
const SKIPPED_FOLDER = /^(node_modules|\.git|\.venv|\.vscode|\.idea|prompts|references|issue_template|\.\..*)$/i;
const COMPANIONS = [
  /^(readme|changelog|contributing|license|code_of_conduct|pull_request_template|claude|agents)\.(md|markdown)$/i,
  /^(registry|workflow-registry|package|package-lock|tsconfig|plugin|marketplace|settings|settings\.local)\.json$/i,
  /\.(lock\.yml|schema\.json)$/i,
  // Mock files, and tests of workflows.
  /(^|\.)mocks?\.(jsonc?|ya?ml)$|\.test\.(jsonc?|ya?ml)$/i,
  // Settings, and what editors and macOS leave beside a file.
  /^[.~]/,
];

export function isWorkflowFileName(name: string): boolean {
  return EXTENSION.test(name);
}

/** A link to a file counts. A link to a folder is not followed, since it could lead in a circle. */
function isFile(entry: Dirent, path: string): boolean {
  try {
    return entry.isSymbolicLink() ? statSync(path).isFile() : entry.isFile();
  } catch {
    return false;
  }
}

function filesUnder(folder: string, entries: Dirent[], isTop: boolean): string[] {
  // All else in a skill's folder is material for that skill, unless it is the very folder that was asked for.
  const skill = entries.find(({ name }) => name.toLowerCase() === "skill.md");
  return (skill && !isTop ? [skill] : entries).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return isSearched(folder, entry.name) ? filesInSubfolder(path) : [];
    const isCompanion = COMPANIONS.some((pattern) => pattern.test(entry.name));
    return isWorkflowFileName(entry.name) && !isCompanion && isFile(entry, path) ? [path] : [];
  });
}

function isSearched(parent: string, name: string): boolean {
  // These tools keep prompts, templates and settings in folders beside their workflows.
  if ([".archon", ".specify"].includes(basename(parent))) return name === "workflows";
  const holdsImports = name === "shared" && basename(parent) === "workflows";
  const holdsRuns = name === "runs" && parent.endsWith(join(".specify", "workflows"));
  return !SKIPPED_FOLDER.test(name) && !holdsImports && !holdsRuns;
}

/** One folder that cannot be read must not hide the others. */
function filesInSubfolder(folder: string): string[] {
  try {
    return filesUnder(folder, readdirSync(folder, { withFileTypes: true }), false);
  } catch {
    return [];
  }
}

/** The paths of the workflow files in a folder and below it, sorted. */
export function findWorkflowFiles(folder: string): string[] {
  try {
    return filesUnder(folder, readdirSync(folder, { withFileTypes: true }), true).sort();
  } catch (error) {
    throw new SourceError(`Cannot read the folder ${folder} (${messageOf(error)}).`);
  }
}
