import { type ReactNode, useState } from "react";
import type { Revision } from "../../render/studio/types.ts";
import type { TriggerReport } from "../../types/triggers.ts";
import { useSession } from "../session.ts";
import { Empty, Notice, Warnings } from "../ui/states.tsx";
import { TriggerCard } from "./trigger-card.tsx";
import { DisableDialog, EnableDialog } from "./trigger-dialogs.tsx";

interface TriggersProps {
  latest: Revision;
  report: TriggerReport;
  onChange(report: TriggerReport): void;
}

/** A workflow that was deleted while its triggers were on has only a warning to show. */
export function hasTriggers({ triggers, warnings }: TriggerReport): boolean {
  return triggers.length > 0 || warnings.length > 0;
}

export function Triggers({ latest, report, onChange }: TriggersProps): ReactNode {
  const { isAdmin, isAlone } = useSession();
  const [open, setOpen] = useState<"enable" | "disable">();
  // Only the reply to the first enabling has secrets, and they go when the reader leaves this tab.
  const [secrets, setSecrets] = useState(new Map<string, string | undefined>());
  const { triggers, warnings } = report;
  const isOn = triggers.some(({ enabled }) => enabled);
  // Studio fires these itself, so the server's warning that nothing is running would never show here.
  const mayDependOnStudio = isAlone && triggers.some(({ enabled, kind }) => enabled && kind !== "webhook");
  // Triggers that are enabled and cannot be run are listed as off, under a warning.
  const canDisable = isOn || warnings.length > 0;
  const dialog = {
    latest,
    onDone(reply: TriggerReport): void {
      // A secret that is still on the page may not have been copied yet, and will never be sent again.
      const stillOn = reply.triggers.filter(({ enabled }) => enabled);
      setSecrets(new Map(stillOn.map(({ id, secret }) => [id, secret ?? secrets.get(id)])));
      onChange({ ...reply, triggers: reply.triggers.map(({ secret: _secret, ...trigger }) => trigger) });
    },
    onClose: () => setOpen(undefined),
  };
  if (!hasTriggers(report)) {
    return (
      <Empty title="This workflow has no triggers">
        A schedule, a webhook or a watched file under <code>triggers</code> starts runs with nobody watching.
      </Empty>
    );
  }
  return (
    <div className="page">
      <div className="row">
        <h2>Triggers</h2>
        <span className="spacer" />
        {!isAdmin && <span className="muted">It takes the admin role to enable or disable them.</span>}
        {isAdmin && canDisable && (
          <button type="button" onClick={() => setOpen("disable")}>
            Disable
          </button>
        )}
        {isAdmin && triggers.length > 0 && (
          <button type="button" className="primary" onClick={() => setOpen("enable")}>
            {isOn ? "Enable again" : "Enable"}
          </button>
        )}
      </div>
      <Warnings lines={warnings} />
      {mayDependOnStudio && (
        <Notice tone="accent">
          Studio fires schedules and watches only until you stop it. For them to go on, keep{" "}
          <code>stepwise-mcp worker</code> running.
        </Notice>
      )}
      {triggers.map((trigger) => (
        <TriggerCard key={trigger.id} trigger={trigger} secret={secrets.get(trigger.id)} />
      ))}
      {open === "enable" && <EnableDialog {...dialog} isOn={isOn} follows={triggers.some(({ follow }) => follow)} />}
      {open === "disable" && <DisableDialog {...dialog} />}
    </div>
  );
}
