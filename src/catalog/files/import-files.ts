import type { FoundOutline } from "../../importers/format.ts";
import type { Caller } from "../../shared/caller.ts";
import { StepwiseError } from "../../shared/errors.ts";
import type { Findings } from "../../shared/findings.ts";
import { workflowsUsedBy } from "../../workflow/references.ts";
import { foldName } from "../catalog.ts";
import type { Editor } from "../editor.ts";
import { type ImportOutcome, importWorkflow, namesakeOf } from "../import-workflow.ts";
import { STORED } from "../viewpoint.ts";
import { isReadable, type ReadFile, readWorkflowFiles, reviewFile } from "./workflow-file.ts";

export interface Imported extends Findings {
  outcome: ImportOutcome | "failed";
  workflow_id?: string;
  name?: string;
  version?: string;
  revision?: number;
  outline?: FoundOutline;
}

/** Each file after those that it extends or calls. A cycle is left for validation to report. */
function inDependencyOrder(files: ReadFile[]): ReadFile[] {
  const seen = new Set<ReadFile>();
  const withNeeded = (read: ReadFile): ReadFile[] => {
    if (seen.has(read)) return [];
    seen.add(read);
    const names = isReadable(read) ? workflowsUsedBy(read.workflow).map(({ name }) => foldName(name)) : [];
    const needed = files.filter((other) => isReadable(other) && names.includes(foldName(other.workflow.name ?? "")));
    return [...needed.flatMap(withNeeded), read];
  };
  return files.flatMap(withNeeded);
}

async function importFile(
  editor: Editor,
  caller: Caller,
  read: ReadFile,
  asNew: boolean,
  done: Imported[],
): Promise<Imported> {
  const namesake = asNew || !isReadable(read) ? undefined : await namesakeOf(editor.catalog, read.workflow);
  const rival = namesake && done.find((earlier) => earlier.workflow_id === namesake.workflow_id);
  if (rival) throw new StepwiseError(`${rival.file} has the name "${rival.name}" too. Rename one, or use --new.`);
  const { merged: _, ...findings } = await reviewFile(read, editor.catalog, {
    id: namesake?.workflow_id,
    abilities: editor.abilities,
    from: STORED,
  });
  if (!isReadable(read) || findings.errors.length > 0) return { ...findings, outcome: "failed" };
  const { file, workflow } = read;
  const { outcome, revision: saved } = await importWorkflow(editor, caller, { file, workflow, asNew });
  const { name, version } = saved.workflow;
  const { outline } = read.conversion;
  return { ...findings, outcome, workflow_id: saved.workflow_id, name, version, revision: saved.revision, outline };
}

/** Stores every valid file. One with a stored workflow's name becomes its next revision, unless `asNew` is set. */
export async function importFiles(
  editor: Editor,
  caller: Caller,
  paths: string[],
  asNew: boolean,
  stepsFrom?: string,
): Promise<Imported[]> {
  const { extensions, viewpoint } = editor.catalog;
  const done: Imported[] = [];
  for (const read of inDependencyOrder(readWorkflowFiles(paths, { extensions, viewpoint, stepsFrom }))) {
    try {
      done.push(await importFile(editor, caller, read, asNew, done));
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      done.push({ file: read.file, errors: [{ path: "", message: error.message }], warnings: [], outcome: "failed" });
    }
  }
  return done;
}
