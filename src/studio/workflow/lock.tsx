// A lock keeps tools, and so models, from changing a workflow.
import { Fragment, type ReactNode, useState } from "react";
import type { LockView } from "../../types/locks.ts";
import { request } from "../api.ts";
import { link } from "../route.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Time } from "../ui/parts.tsx";

export function LockNote({ view: { lock, used_by: users } }: { view: LockView }): ReactNode {
  if (!lock && users.length === 0) return null;
  return (
    <p className="muted small prose">
      {lock && (
        <>
          Locked by {lock.by} <Time at={lock.at} />.{" "}
        </>
      )}
      {users.map(({ id, name }) => (
        <Fragment key={id}>
          <a href={link(`workflows/${id}`)}>{name}</a> uses it, and is locked.{" "}
        </Fragment>
      ))}
      No tool can change it, though an admin still can.
    </p>
  );
}

interface LockButtonProps {
  id: string;
  name: string;
  view: LockView;
  onChange(view: LockView): void;
}

export function LockButton({ id, name, view, onChange }: LockButtonProps): ReactNode {
  // The dialog keeps its verb, also if someone else changes the lock while it is open.
  const [open, setOpen] = useState<"Lock" | "Unlock">();
  const verb = view.lock ? "Unlock" : "Lock";
  async function change(): Promise<void> {
    onChange(await request<LockView>(`workflows/${id}/lock`, { method: "PUT", body: { locked: open === "Lock" } }));
  }
  return (
    <>
      <button type="button" onClick={() => setOpen(verb)}>
        {verb}
      </button>
      {open && (
        <Dialog title={`${open} ${name}?`} confirm={open} onConfirm={change} onClose={() => setOpen(undefined)}>
          <p>
            {open === "Lock"
              ? "No tool, and so no model, can then update, roll back or delete it, or a workflow that it extends or calls. It can still be run, and an admin can still change it here."
              : "A model can then change it again, unless another locked workflow extends or calls it."}
          </p>
        </Dialog>
      )}
    </>
  );
}
