// A project's file and a stored workflow may have one name, which means only one of them. That must not go unnoticed.

import { existsSync } from "node:fs";
import { quoted } from "../shared/values.ts";
import type { WorkflowSummary } from "../store/store.ts";
import { type Catalog, foldName } from "./catalog.ts";
import { STORED } from "./viewpoint.ts";

function storedWins(own: WorkflowSummary, stored: WorkflowSummary): string {
  const isServed = stored.source !== undefined && existsSync(stored.source);
  const otherFix = isServed
    ? `rename the one in ${stored.source}`
    : `delete the stored one with: stepwise-mcp delete ${stored.id}`;
  return [
    `${quoted(own.name)} means the stored workflow ${stored.id}, and not the project's ${own.source}.`,
    `Call the project's by its id, ${own.id}, or rename it in its file, or ${otherFix}`,
  ].join(" ");
}

function lockedWins(own: WorkflowSummary, stored: WorkflowSummary): string {
  return [
    `${quoted(own.name)} means the project's ${own.source}, which is locked, and not the stored workflow ${stored.id}.`,
    "Call the stored one by its id, or rename it.",
  ].join(" ");
}

/** A warning for each of the project's workflows that shares its name with a stored one, or only for that of `name`. */
export async function nameClashes(catalog: Catalog, name?: string): Promise<string[]> {
  const { items } = await catalog.visible();
  const owned = items
    .filter((item) => item.project !== undefined && !item.is_deleted)
    .filter((item) => name === undefined || foldName(item.name) === foldName(name));
  if (owned.length === 0) return [];
  const { named, lockedIds } = await catalog.nameFinder();
  return owned.flatMap((own) => {
    const winner = named(own.name).find(({ project }) => project === undefined);
    if (winner) return [storedWins(own, winner)];
    const loser = lockedIds.has(own.id) && named(own.name, STORED).find((item) => !item.is_deleted);
    return loser ? [lockedWins(own, loser)] : [];
  });
}
