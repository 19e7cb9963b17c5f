import { localPerson } from "../../shared/caller.ts";
import { workflowsFolderOf } from "../../shared/project.ts";
import type { Settings } from "../../shared/settings.ts";
import { loadService } from "../options.ts";
import { ok, type Verdict, warning } from "./check.ts";

/** It comes before the server's check, which would take the same warnings for problems. */
export async function checkProject(settings: Settings): Promise<Verdict[]> {
  const { project, workflowFolders } = settings;
  if (project === undefined && workflowFolders === undefined) return [];
  const service = await loadService({ ...settings, warn: () => undefined }).catch(() => undefined);
  // The checks of the store and the configuration say why.
  if (!service) return [];
  const listing = service.workflows(localPerson()).listWithWarnings({ limit: 0 });
  const { warnings } = await listing.finally(() => service.close());
  const found = project === undefined ? [] : [ok(`Workflow files are looked for in ${workflowsFolderOf(project)}.`)];
  return [...found, ...warnings.map(warning)];
}
