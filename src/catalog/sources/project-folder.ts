// The workflow files of a project. They come with a clone, so a link among them may not lead out of it.

import { existsSync } from "node:fs";
import { findWorkflowFiles } from "../../importers/reading/find-files.ts";
import { isInside, realPathOf } from "../../shared/paths.ts";
import { workflowsFolderOf } from "../../shared/project.ts";

export interface ProjectFolder {
  /** The folder, with its links followed. */
  root: string;
  files: string[];
  /** The links that lead out of the project. */
  strays: string[];
}

export function strayProblem(link: string): string {
  return `${link}: A link leads from here to outside the project, so it is not served. Copy the files in, or name their folder with --workflows.`;
}

export function readProjectFolder(project: string): ProjectFolder {
  const folder = workflowsFolderOf(project);
  const root = realPathOf(folder);
  if (!isInside(project, root)) return { root: folder, files: [], strays: [folder] };
  // A checkout of another branch may take the whole folder away.
  const found = existsSync(root) ? findWorkflowFiles(root) : [];
  const strays = found.filter((file) => !isInside(project, realPathOf(file)));
  return { root, files: found.filter((file) => !strays.includes(file)), strays };
}
