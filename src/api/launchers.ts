// The skills that start workflows. The MCP extension and `export` both get them here, so their text is the same.

import { foldName } from "../catalog/catalog.ts";
import { findRevision } from "../catalog/revisions.ts";
import { withSkillNames } from "../catalog/skill-names.ts";
import { type Launcher, launcherOf } from "../render/launcher.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { ListedWorkflow } from "../types/workflows.ts";
import type { Core } from "./core.ts";

interface Entry {
  skillName: string;
  listed: ListedWorkflow;
  reference: string;
}

async function entriesOf({ catalog }: Core): Promise<Entry[]> {
  const { items } = await catalog.list({ limit: Infinity });
  const uses = new Map<string, number>();
  for (const { name } of items) uses.set(foldName(name), (uses.get(foldName(name)) ?? 0) + 1);
  // A name also finds the workflow in a teammate's store, where its id may be another.
  return withSkillNames(items).map(([skillName, listed]) => ({
    skillName,
    listed,
    reference: uses.get(foldName(listed.name)) === 1 ? listed.name : listed.id,
  }));
}

export async function allLaunchers(core: Core): Promise<Launcher[]> {
  return (await entriesOf(core)).map(({ skillName, listed, reference }) =>
    launcherOf(skillName, listed, { id: reference }),
  );
}

/** Without `which` it names no version, and so starts whichever is current. */
export async function launcherFor(core: Core, workflow: string, which?: string | number): Promise<Launcher> {
  const { catalog } = core;
  const latest = await catalog.runnable(workflow);
  const entry = (await entriesOf(core)).find(({ listed }) => listed.id === latest.workflow_id);
  if (!entry) throw new StepwiseError(`${quoted(workflow)} has just been deleted. Restore it first.`, "not_found");
  const { skillName, listed, reference: id } = entry;
  if (which === undefined) return launcherOf(skillName, listed, { id });
  const pinned = await catalog.merged(await findRevision(catalog, latest, which));
  return launcherOf(skillName, pinned, { id, version: pinned.version });
}
