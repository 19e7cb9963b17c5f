import { type ReactNode, useState } from "react";
import type { ListedWorkflow } from "../../types/workflows.ts";
import { request } from "../api.ts";
import { link, withQuery } from "../route.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { download, fileStem } from "../ui/download.ts";

interface ActionsProps {
  workflow: Pick<ListedWorkflow, "id" | "name" | "is_deleted" | "source">;
  onChange(): void;
  isCompact?: boolean;
  /** More buttons, which stand after Run. */
  children?: ReactNode;
}

async function exportToFile({ id, name }: ActionsProps["workflow"], format = "json"): Promise<void> {
  const { text } = await request<{ text: string }>(withQuery(`workflows/${id}/export`, { format }));
  download(format === "skill" ? "SKILL.md" : `${fileStem(name)}.${format}`, text);
}

/** Run, export, and delete or restore. */
export function WorkflowActions({ workflow, onChange, isCompact, children }: ActionsProps): ReactNode {
  const [open, setOpen] = useState<string>();
  const { isAdmin, canRun } = useSession();
  const { id, name, is_deleted: isDeleted, source } = workflow;
  const close = (): void => setOpen(undefined);
  const verbs = isAdmin && source === undefined ? ["Export", isDeleted ? "Restore" : "Delete"] : ["Export"];
  return (
    <div className="row actions">
      {canRun && !isDeleted && (
        <a
          className={isCompact ? "button quiet run-link" : "button primary"}
          aria-label={`Run ${name}`}
          href={link("runs/new", { workflow: id })}
        >
          Run
        </a>
      )}
      {children}
      {verbs.map((verb) => (
        <button
          key={verb}
          type="button"
          className={isCompact ? "quiet" : undefined}
          aria-label={`${verb} ${name}`}
          onClick={() => setOpen(verb)}
        >
          {verb}
        </button>
      ))}
      {open === "Export" && (
        <Dialog
          title={`Export ${name}`}
          confirm="Download"
          onConfirm={({ format }) => exportToFile(workflow, format)}
          onClose={close}
        >
          <label className="field">
            <span>Format</span>
            <select name="format">
              <option value="json">JSON</option>
              <option value="yaml">YAML</option>
              <option value="skill">Agent skill (SKILL.md)</option>
            </select>
          </label>
        </Dialog>
      )}
      {open === "Delete" && (
        <Dialog
          title={`Delete ${name}?`}
          confirm="Delete"
          isDangerous
          onConfirm={() => request(`workflows/${id}`, { method: "DELETE" }).then(onChange)}
          onClose={close}
        >
          <p>Runs under way will finish, and new ones will be refused. You can restore it at any time.</p>
        </Dialog>
      )}
      {open === "Restore" && (
        <Dialog
          title={`Restore ${name}?`}
          confirm="Restore"
          onConfirm={() => request(`workflows/${id}/restore`, { method: "POST" }).then(onChange)}
          onClose={close}
        >
          <p>It comes back with its history and statistics, and can be run again.</p>
        </Dialog>
      )}
    </div>
  );
}
