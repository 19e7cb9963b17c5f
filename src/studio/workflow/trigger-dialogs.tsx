// What an admin is asked before triggers are turned on or off.
import { type ReactNode, useState } from "react";
import type { Revision } from "../../render/studio/types.ts";
import type { TriggerReport } from "../../types/triggers.ts";
import { request } from "../api.ts";
import { Dialog } from "../ui/dialog.tsx";

interface TriggerDialogProps {
  latest: Revision;
  onDone(report: TriggerReport): void;
  onClose(): void;
}

export function EnableDialog({
  latest,
  isOn,
  follows,
  onDone,
  onClose,
}: TriggerDialogProps & { isOn: boolean; follows: boolean }): ReactNode {
  // A revision that is saved while this is open has not been read, so the server must refuse it.
  const [{ workflow_id: id, revision, workflow }] = useState(latest);
  async function enable({ follow }: Record<string, string | undefined>): Promise<void> {
    const body = { revision, follow: follow !== undefined };
    onDone(await request<TriggerReport>(`workflows/${id}/triggers/enable`, { body }));
  }
  return (
    <Dialog title="Enable these triggers?" confirm="Enable" onConfirm={enable} onClose={onClose}>
      <p>
        They will start revision {revision} (version {workflow.version}) with nobody watching. Its runs will work in the
        folder where this server was started.
        {isOn && " Webhooks keep their secrets, which are not shown again. To replace one, disable first."}
      </p>
      <label className="row">
        <input type="checkbox" name="follow" defaultChecked={follows} aria-describedby="follow-meaning" />
        Follow the latest revision
      </label>
      <p id="follow-meaning" className="muted">
        If you follow, a model's later edits run too, without your having read them. Otherwise this revision is pinned,
        with all that it extends or calls, until you enable the triggers again.
      </p>
    </Dialog>
  );
}

export function DisableDialog({ latest, onDone, onClose }: TriggerDialogProps): ReactNode {
  async function disable(): Promise<void> {
    onDone(await request<TriggerReport>(`workflows/${latest.workflow_id}/triggers/disable`, { method: "POST" }));
  }
  return (
    <Dialog title="Disable these triggers?" confirm="Disable" isDangerous onConfirm={disable} onClose={onClose}>
      <p>They start no more runs, and those that have started go on.</p>
      <p>A webhook's secret is forgotten, so its sender will need the new one if you enable it again.</p>
    </Dialog>
  );
}
