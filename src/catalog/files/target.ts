// A command's `<workflow>` argument, which is a file or else a stored workflow's name or id.

import { isDeepStrictEqual } from "node:util";
import type { Abilities } from "../../actions/abilities.ts";
import { isWorkflowFileName } from "../../importers/convert.ts";
import { isNotFound, StepwiseError } from "../../shared/errors.ts";
import { findingLines } from "../../shared/findings.ts";
import type { Catalog } from "../catalog.ts";
import type { Pinnable } from "../pinning.ts";
import { servedId } from "../sources/served-folders.ts";
import { isReadable, kindOfPath, readWorkflowFile, reviewFile, type WorkflowFile } from "./workflow-file.ts";

/** A project's file is one workflow by its path and by its name, with one memory and one set of statistics. */
async function servedAs(catalog: Catalog, { place, workflow }: WorkflowFile): Promise<Pinnable | undefined> {
  if (place.project === undefined || place.source === undefined) return undefined;
  const saved = await catalog.latest(servedId(place.source)).catch((error) => {
    if (isNotFound(error)) return undefined;
    throw error;
  });
  // A lock keeps an edit from being stored.
  return saved && !saved.is_deleted && isDeepStrictEqual(saved.workflow, workflow) ? saved : undefined;
}

/** The workflow that is meant. A file must be valid, and its warnings go to `report`. */
export async function findTarget(
  catalog: Catalog,
  target: string,
  { version, abilities }: { version?: string; abilities?: Abilities },
  report: (...lines: string[]) => void,
): Promise<Pinnable> {
  if (kindOfPath(target) !== "file") {
    return catalog.runnable(target, version).catch((error) => {
      const isMissingFile = isNotFound(error) && isWorkflowFileName(target);
      throw isMissingFile ? new StepwiseError(`There is no file ${target}.`, "not_found") : error;
    });
  }
  if (version !== undefined) throw new StepwiseError(`${target} is a file, which has one version. Drop --version.`);
  const read = readWorkflowFile(target, catalog);
  const findings = await reviewFile(read, catalog, { abilities, isToRun: true });
  report(...findingLines(findings));
  if (!isReadable(read) || findings.errors.length > 0) throw new StepwiseError(`${target} is not a valid workflow.`);
  return (
    (await servedAs(catalog, read)) ?? { ...read.place, workflow_id: read.id, revision: 1, workflow: read.workflow }
  );
}
