import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { v5 as nameBasedUuid } from "uuid";
import { PACKAGE_ROOT } from "../shared/package.ts";
import type { Revision, Store } from "../store/store.ts";
import { parseWorkflow } from "../workflow/parse.ts";
import { nextRevision } from "./editor.ts";

/** The same name gives the same id everywhere, so processes that add the same thing at once add it once. */
export function idForName(name: string): string {
  return nameBasedUuid(`stepwise:${name}`, nameBasedUuid.URL);
}

const STARTER_REASON = "Starter workflow";

/** Whether a revision is a starter as some release copied it in. */
export function isStarter({ revision, reason }: Revision): boolean {
  return revision === 1 && reason === STARTER_REASON;
}

export async function copyStarters(store: Store): Promise<void> {
  if (await store.hasFlag("starters")) return;
  const folder = join(PACKAGE_ROOT, "data", "workflows");
  for (const file of readdirSync(folder)) {
    const { workflow } = parseWorkflow(JSON.parse(readFileSync(join(folder, file), "utf8")));
    await store.addRevision(
      nextRevision(idForName(`starter/${file}`), undefined, { workflow, reason: STARTER_REASON }),
    );
  }
  await store.setFlag("starters");
}
