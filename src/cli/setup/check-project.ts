import { dirname } from "node:path";
import { findWorkflowFiles } from "../../importers/reading/find-files.ts";
import { localPerson } from "../../shared/caller.ts";
import { workingDirectory } from "../../shared/paths.ts";
import { hasWorkflowsFolder, workflowsFolderOf } from "../../shared/project.ts";
import type { Settings } from "../../shared/settings.ts";
import { loadService } from "../options.ts";
import { ok, type Verdict, warning } from "./check.ts";

const REVISION_FILE = /\.\d+\.json$/;

/** Warns of workflow files in the data folders that the search for a project passed over. */
function passedOver(folder: string | undefined, project: string | undefined): Verdict[] {
  if (folder === undefined || folder === project) return [];
  const above = dirname(folder) === folder ? [] : passedOver(dirname(folder), project);
  const files = hasWorkflowsFolder(folder) ? findWorkflowFiles(workflowsFolderOf(folder)) : [];
  const unserved = files.find((file) => !REVISION_FILE.test(file));
  if (unserved === undefined) return above;
  const fault = `${unserved} is not served, because it is in a data folder and not in a project.`;
  return [warning(`${fault} Store it with "stepwise-mcp import", or keep the data in another folder.`), ...above];
}

async function clashes(settings: Settings): Promise<Verdict[]> {
  if (settings.project === undefined && settings.workflowFolders === undefined) return [];
  const service = await loadService({ ...settings, warn: () => undefined }).catch(() => undefined);
  // The checks of the store and the configuration say why.
  if (!service) return [];
  const listing = service.workflows(localPerson()).listWithWarnings({ limit: 0 });
  return (await listing.finally(() => service.close())).warnings.map(warning);
}

/** It comes before the server's check, which would take the same warnings for problems. */
export async function checkProject(settings: Settings): Promise<Verdict[]> {
  const { project } = settings;
  const found = project === undefined ? [] : [ok(`Workflow files are looked for in ${workflowsFolderOf(project)}.`)];
  return [...found, ...passedOver(workingDirectory(), project), ...(await clashes(settings))];
}
