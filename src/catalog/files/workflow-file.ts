import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { Abilities } from "../../actions/abilities.ts";
import { type Conversion, convertFile, findWorkflowFiles, SourceError } from "../../importers/convert.ts";
import { readBytes } from "../../importers/reading/project-files.ts";
import { type Problem, StepwiseError } from "../../shared/errors.ts";
import type { Finding, Findings } from "../../shared/findings.ts";
import { parseWorkflow } from "../../workflow/parse.ts";
import type { Workflow } from "../../workflow/schema.ts";
import { ownDoerWarnings, tolerateTriggers } from "../../workflow/validate.ts";
import type { Catalog } from "../catalog.ts";
import { reviewWorkflow } from "../review.ts";
import { idForName } from "../starters.ts";
import type { Referrer } from "../viewpoint.ts";

/** What it takes to read a file. */
export type Reader = Pick<Catalog, "extensions" | "viewpoint"> & {
  /** The heading that has the steps of a Markdown procedure, where the user names one. */
  stepsFrom?: string;
};

/** A file that could be converted. `workflow` is what could be made of it, and may still have errors. */
export interface WorkflowFile {
  file: string;
  id: string;
  place: Referrer;
  conversion: Conversion;
  workflow: Workflow;
}

export interface UnreadableFile {
  file: string;
  fault: Finding;
}

export type ReadFile = WorkflowFile | UnreadableFile;

export function isReadable(read: ReadFile): read is WorkflowFile {
  return "conversion" in read;
}

export function kindOfPath(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

function unreadable(file: string, error: unknown): UnreadableFile {
  if (!(error instanceof StepwiseError)) throw error;
  if (!(error instanceof SourceError)) return { file, fault: { path: "", message: error.message } };
  return { file, fault: { path: "", message: error.reason, line: error.line, column: error.column } };
}

export function readWorkflowFile(file: string, { extensions, viewpoint, stepsFrom }: Reader): ReadFile {
  try {
    const place = viewpoint.placeOf(file);
    const conversion = convertFile(file, place.project, stepsFrom);
    const { workflow } = parseWorkflow(conversion.workflow, extensions);
    return { file, id: idForName(`command-line/${resolve(file)}`), place, conversion, workflow };
  } catch (error) {
    return unreadable(file, error);
  }
}

/** These lie beside agentic workflows, and beside the workflows that they run. */
function isGitHubActions(file: string): boolean {
  if (!/\.ya?ml$/i.test(file)) return false;
  try {
    const text = new TextDecoder().decode(readBytes(file));
    return /^["']?on["']?:/m.test(text) && /^jobs:/m.test(text) && !/^steps:/m.test(text);
  } catch {
    // Reading it as a workflow reports the cause.
    return false;
  }
}

function readFolder(folder: string, reader: Reader): ReadFile[] {
  try {
    const files = findWorkflowFiles(folder).filter((file) => !isGitHubActions(file));
    if (files.length === 0) throw new StepwiseError("This folder holds no JSON, YAML or Markdown workflow.");
    return files.map((file) => readWorkflowFile(file, reader));
  } catch (error) {
    return [unreadable(folder, error)];
  }
}

/** Reads files, and the workflow files below folders. One that is named twice counts once. */
export function readWorkflowFiles(paths: string[], reader: Reader): ReadFile[] {
  const all = paths.flatMap((path) =>
    kindOfPath(path) === "folder" ? readFolder(path, reader) : [readWorkflowFile(path, reader)],
  );
  return [...new Map(all.map((read) => [resolve(read.file), read])).values()];
}

/**
 * All that is wrong with a file, given the workflows that it may extend or call. `id` is the one that it would replace.
 * With `abilities`, there are also warnings of steps that a server with those would not do. `from` is what the file
 * is about to become, where it will not stay a file.
 */
export async function reviewFile(
  read: ReadFile,
  catalog: Catalog,
  { id, abilities, from, isToRun }: { id?: string; abilities?: Abilities; from?: Referrer; isToRun?: boolean } = {},
): Promise<Findings & { merged?: Workflow }> {
  if (!isReadable(read)) return { file: read.file, errors: [read.fault], warnings: [] };
  const { file, conversion } = read;
  const reviewed = await reviewWorkflow(catalog, conversion.workflow, id ?? read.id, from ?? read.place);
  const validation = isToRun ? tolerateTriggers(reviewed) : reviewed;
  const { errors, warnings, merged } = validation;
  if (abilities) warnings.push(...ownDoerWarnings(validation, abilities));
  const located = (problem: Problem): Finding => ({
    ...problem,
    ...(conversion.locate(problem.path) ?? { line: 1, column: 1 }),
  });
  const losses = conversion.warnings.map((message) => ({ path: "", message }));
  return { file, errors: errors.map(located), warnings: [...losses, ...warnings.map(located)], merged };
}
