// A stored workflow keeps its name when a project's file has it too. That must not go unnoticed.

import { existsSync } from "node:fs";
import { quoted } from "../shared/values.ts";
import type { WorkflowSummary } from "../store/store.ts";
import type { Catalog } from "./catalog.ts";

type Rival = Pick<WorkflowSummary, "id" | "source">;

export function clashWarning(own: WorkflowSummary, stored: Rival): string {
  const isServed = stored.source !== undefined && existsSync(stored.source);
  const otherFix = isServed
    ? `rename the one in ${stored.source}`
    : `delete the stored one with: stepwise-mcp delete ${stored.id}`;
  return [
    `${quoted(own.name)} means the stored workflow ${stored.id}, and not the project's ${own.source}.`,
    `Call the project's by its id, ${own.id}, or rename it in its file, or ${otherFix}`,
  ].join(" ");
}

/** A warning for each project's workflow that its name does not lead to. */
export async function nameClashes(catalog: Catalog): Promise<string[]> {
  const { items } = await catalog.visible();
  const owned = items.filter((item) => item.project !== undefined && !item.is_deleted);
  if (owned.length === 0) return [];
  const named = await catalog.nameFinder();
  return owned.flatMap((own) => {
    const stored = named(own.name).find(({ project }) => project === undefined);
    return stored ? [clashWarning(own, stored)] : [];
  });
}
