import type { LockView } from "../types/locks.ts";
import type { Core } from "./core.ts";

/** Whether tools may change a workflow. Anyone may ask. */
export async function lockOf({ catalog, editor }: Core, reference: string): Promise<LockView> {
  const { workflow_id: id } = await catalog.latest(reference);
  const users = await editor.locks.lockedUsersOf(id);
  return {
    lock: await editor.locks.read(id),
    used_by: users.map(({ workflow_id, workflow }) => ({ id: workflow_id, name: workflow.name })),
  };
}
