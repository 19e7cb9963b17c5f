// A project's workflows, for the commands that store nothing.

import { messageOf } from "../../shared/errors.ts";
import { findingLines } from "../../shared/findings.ts";
import { readProjectFolder, strayProblem } from "../sources/project-folder.ts";
import { servedId } from "../sources/served-folders.ts";
import { isReadable, type Reader, type ReadFile, readWorkflowFile } from "./workflow-file.ts";

function filesOf(project: string, warn: (message: string) => void): string[] {
  try {
    const { files, strays } = readProjectFolder(project);
    for (const link of strays) warn(strayProblem(link));
    return files;
  } catch (error) {
    warn(messageOf(error));
    return [];
  }
}

/** It warns of the files that cannot be read, except those among `given`, which the command reports itself. */
export function readProjectWorkflows(reader: Reader, given: ReadFile[], warn: (message: string) => void): ReadFile[] {
  const { viewpoint } = reader;
  if (viewpoint.project === undefined) return [];
  const reported = new Set(given.map(({ file }) => viewpoint.placeOf(file).source));
  return filesOf(viewpoint.project, warn).map((file) => {
    const read = readWorkflowFile(file, reader);
    if (isReadable(read)) return { ...read, id: servedId(file) };
    if (!reported.has(file)) warn(findingLines({ file, errors: [], warnings: [read.fault] }).join(" "));
    return read;
  });
}
