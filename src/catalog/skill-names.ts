// A skill's name is at most 64 of a-z, 0-9 and single inner hyphens, whatever its workflow is called.

import { createHash } from "node:crypto";
import type { ListedWorkflow } from "../types/workflows.ts";

type Named = Pick<ListedWorkflow, "id" | "name" | "created_at">;

/** Leaves room for a suffix. */
const LONGEST_STEM = 55;

function suffixFor(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

function stemOf(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain.match(/[a-z0-9]+/g) ?? ["workflow", suffixFor(name)];
  return words.join("-").slice(0, LONGEST_STEM).replace(/-$/, "");
}

/** Each workflow with a name of its own, oldest first. So a new workflow never takes an older one's name. */
export function withSkillNames<Item extends Named>(workflows: Item[]): [string, Item][] {
  const named = new Map<string, Item>();
  const byAge = (first: Named, second: Named): number =>
    first.created_at + first.id < second.created_at + second.id ? -1 : 1;
  for (const workflow of workflows.toSorted(byAge)) {
    const stem = stemOf(workflow.name);
    let name = stem;
    while (named.has(name)) name = `${stem}-${suffixFor(name + workflow.id)}`;
    named.set(name, workflow);
  }
  return [...named];
}
