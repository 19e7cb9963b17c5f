// What a person can do to a run.
import { type ReactNode, useState } from "react";
import { request } from "../api.ts";
import { link } from "../route.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import type { LiveRun } from "./live.ts";
import { isUnderWay } from "./run-list.tsx";
import { SaveAsTestCase } from "./test-case.tsx";

export function RunControls({ run, chosen }: { run: LiveRun; chosen?: string }): ReactNode {
  const [open, setOpen] = useState<"cancel" | "resume" | "rewind">();
  if (!useSession().canRun) return null;
  const { summary, canResume, rewindTargets: targets } = run;
  const hasChat = run.answeredBy === undefined;
  const dialog = {
    onConfirm: ({ to }: Record<string, string | undefined>) =>
      request(`runs/${summary.id}/control`, { body: { type: open, to } }),
    onClose: () => setOpen(undefined),
  };
  return (
    <div className="row">
      {canResume && (
        <button type="button" className="primary" onClick={() => setOpen("resume")}>
          Resume
        </button>
      )}
      <a className="button" href={link("runs/new", { workflow: summary.workflow_id, from: summary.id })}>
        Run again
      </a>
      <SaveAsTestCase run={summary} />
      <button type="button" disabled={targets.length === 0} onClick={() => setOpen("rewind")}>
        Rewind
      </button>
      {isUnderWay(summary) && (
        <button type="button" onClick={() => setOpen("cancel")}>
          Cancel run
        </button>
      )}
      {open === "cancel" && (
        <Dialog title="Cancel this run?" confirm="Cancel run" dismiss="Keep it going" isDangerous {...dialog}>
          <p>Its clean-up steps still run, if it has any.{hasChat && " The model hears of it at its next call."}</p>
        </Dialog>
      )}
      {open === "resume" && (
        <Dialog title="Resume this run?" confirm="Resume" {...dialog}>
          <p>The step where it stopped opens again.{hasChat && " If it is the model's, tell the model to go on."}</p>
        </Dialog>
      )}
      {open === "rewind" && (
        <Dialog title="Rewind this run" confirm="Rewind" {...dialog}>
          <label className="field">
            <span>Go back to just before</span>
            <select name="to" defaultValue={(targets.find(({ to }) => to === chosen) ?? targets.at(-1))?.to}>
              {targets.map(({ to, title }) => (
                <option key={to} value={to}>
                  {title}
                </option>
              ))}
            </select>
          </label>
          <p>Results from there on no longer count. What tools and commands have done is not undone.</p>
        </Dialog>
      )}
    </div>
  );
}
