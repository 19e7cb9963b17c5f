import type { Pinned } from "../engine/data/run.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";

export type Lock = { by: string; at: string };

/** By workflow id. Null is a lock that was lifted. */
export function lockRecords(store: Store): Records<Lock | null> {
  return new Records(store, "lock");
}

/** Says whether a workflow is locked. An earlier revision may lack the very gates for which it was, so that throws. */
async function checkLock(store: Store, { id, revision }: Pinned): Promise<boolean> {
  const { value: lock } = await lockRecords(store).read(id);
  const current = lock ? await store.readRevision(id) : undefined;
  if (!current || current.revision === revision) return current !== undefined;
  const { name, version } = current.workflow;
  throw new StepwiseError(
    `${quoted(name)} is locked at version ${version}, so no earlier one can be started or called. Leave the version out.`,
    "forbidden",
  );
}

/** A run must use the current revision of each locked workflow. What a locked one calls is a person's choice. */
export async function requireLockedRevisions(store: Store, workflows: [Pinned, ...Pinned[]]): Promise<void> {
  const reached = new Set([workflows[0]]);
  // A Set's iterator also visits what is added on the way.
  for (const pinned of reached) {
    if (await checkLock(store, pinned)) continue;
    for (const index of Object.values(pinned.calls)) reached.add(workflows[index] ?? pinned);
  }
}
