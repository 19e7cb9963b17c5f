import { findTarget } from "../catalog/files/target.ts";
import { type Caller, requirePerson, requireRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { JsonObject } from "../shared/values.ts";
import { lateFieldOf } from "../workflow/late-fields.ts";
import type { Core } from "./core.ts";

export interface MemoryView {
  workflow_id: string;
  workflow: string;
  memory: JsonObject;
  /** The authenticated callers who each have a memory of their own. */
  owners: string[];
}

/** A stored workflow's memory, or a file's. With `clear`, it first goes back to its first values. */
export async function memoryOf(
  { catalog, memory }: Core,
  caller: Caller,
  target: string,
  { owner, clear }: { owner?: string; clear?: boolean },
): Promise<MemoryView> {
  requireRole(caller, "admin", "see or clear a workflow's memory");
  if (clear) requirePerson(caller, "clear a workflow's memory");
  const saved = await findTarget(catalog, target, {}, () => undefined);
  const { workflow_id: id, workflow } = saved;
  const declared = lateFieldOf(await catalog.merged(saved), "memory");
  if (!declared && Object.keys(await memory.read(id, owner)).length === 0) {
    throw new StepwiseError(
      `"${workflow.name}" has no memory. Declare one, such as "memory": {"seen": []}.`,
      "not_found",
    );
  }
  if (clear) await memory.clear(id, owner);
  const values = { ...declared, ...(await memory.read(id, owner)) };
  return { workflow_id: id, workflow: workflow.name, memory: values, owners: await memory.owners(id) };
}
