// A command's `<workflow>` argument, which is a file or else a stored workflow's name or id.

import { printAside } from "../../cli/output.ts";
import { isWorkflowFileName } from "../../importers/convert.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { findingLines } from "../../shared/findings.ts";
import type { Settings } from "../../shared/settings.ts";
import type { Catalog } from "../catalog.ts";
import type { Pinnable } from "../pinning.ts";
import { withFileCatalog } from "./file-catalog.ts";
import { isReadable, kindOfPath, readWorkflowFile, readWorkflowFiles, reviewFile } from "./workflow-file.ts";

/** The workflow that is meant. A file must be valid, and its warnings go to stderr. */
export async function findTarget(catalog: Catalog, target: string, version?: string): Promise<Pinnable> {
  if (kindOfPath(target) !== "file") {
    return catalog.runnable(target, version).catch((error) => {
      const isMissingFile = error instanceof StepwiseError && error.code === "not_found" && isWorkflowFileName(target);
      throw isMissingFile ? new StepwiseError(`There is no file ${target}.`, "not_found") : error;
    });
  }
  if (version !== undefined) throw new StepwiseError(`${target} is a file, which has one version. Drop --version.`);
  const read = readWorkflowFile(target);
  const findings = await reviewFile(read, catalog);
  printAside(...findingLines(findings));
  if (!isReadable(read) || findings.errors.length > 0) throw new StepwiseError(`${target} is not a valid workflow.`);
  return { workflow_id: read.id, revision: 1, workflow: read.workflow };
}

/** A catalog of the `--workflows` folders and the store, for a command that must store nothing. */
export function withReadOnlyCatalog<T>(settings: Settings, work: (catalog: Catalog) => Promise<T>): Promise<T> {
  const files = readWorkflowFiles(settings.workflowFolders ?? []);
  for (const read of files) {
    if (!isReadable(read)) printAside(...findingLines({ file: read.file, errors: [], warnings: [read.fault] }));
  }
  return withFileCatalog(files, settings, work);
}
