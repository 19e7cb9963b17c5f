import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { Revision, Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";

export type Lock = { by: string; at: string };

/** By workflow id. Null is a lock that was lifted. */
export function lockRecords(store: Store): Records<Lock | null> {
  return new Records(store, "lock");
}

/** An earlier revision may lack the very gates for which a workflow was locked. */
export async function requireLockedRevision(
  store: Store,
  { workflow_id: id, revision }: Pick<Revision, "workflow_id" | "revision">,
): Promise<void> {
  const { value: lock } = await lockRecords(store).read(id);
  const current = lock ? await store.readRevision(id) : undefined;
  if (!current || current.revision === revision) return;
  const { name, version } = current.workflow;
  throw new StepwiseError(
    `${quoted(name)} is locked at version ${version}, so no earlier one can be started. Leave the version out.`,
    "forbidden",
  );
}
