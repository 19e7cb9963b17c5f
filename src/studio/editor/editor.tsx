import { type ReactNode, useEffect, useState } from "react";
import type { Finding, Revision } from "../../render/studio/types.ts";
import type { SavedWorkflow } from "../../types/workflows.ts";
import { go, link, useTitle } from "../route.ts";
import { useSession } from "../session.ts";
import { IconButton } from "../ui/icons.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { counted } from "../words.ts";
import { forgetDraft, useHistory } from "./history.ts";
import { useReview } from "./review.ts";
import { baseOf, ConflictDialog, SaveDialog } from "./saving.tsx";
import { Workbench } from "./workbench.tsx";

const BLANK = {
  revision: 0,
  draft: {
    name: "Untitled workflow",
    steps: [{ id: 1, action: "prompt", description: "Say what the model should do" }],
  },
};

/** Keys with Ctrl or Command. They work in fields too, since the draft's history is the only true one. */
function useShortcuts(shortcuts: Record<string, (() => void) | undefined>): void {
  useEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      if (!(event.ctrlKey || event.metaKey) || event.altKey || document.querySelector("dialog[open]")) return;
      const name = (event.shiftKey ? "shift+" : "") + event.key.toLowerCase();
      if (!Object.hasOwn(shortcuts, name)) return;
      event.preventDefault();
      shortcuts[name]?.();
    };
    addEventListener("keydown", listen);
    return () => removeEventListener("keydown", listen);
  });
}

function Verdict({ findings, isUnreadable }: { findings: Finding[]; isUnreadable: boolean }): ReactNode {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  if (isUnreadable) return <span className="badge tone-bad">The source cannot be read</span>;
  if (errors > 0) return <span className="badge tone-bad">{counted(errors, "error")}</span>;
  if (findings.length > 0) return <span className="badge tone-warning">{counted(findings.length, "warning")}</span>;
  return <span className="badge tone-good">Valid</span>;
}

/** Without `latest`, it makes a new workflow. */
export function Editor({ latest, onSaved }: { latest?: Revision; onSaved(saved: SavedWorkflow): void }): ReactNode {
  const id = latest?.workflow_id;
  const draftKey = `stepwise.draft.${id ?? "new"}`;
  const history = useHistory(draftKey, latest ? baseOf(latest) : BLANK);
  const { present, isChanged, undo, redo, reset } = history;
  const review = useReview(present.draft, id);
  const [isSaving, setSaving] = useState(false);
  const [theirs, setTheirs] = useState<Revision>();
  const [saved, setSaved] = useState<SavedWorkflow>();
  const isBehind = latest !== undefined && latest.revision > present.base.revision;
  // With nothing to lose, the editor simply follows what is stored.
  useEffect(() => {
    if (latest && isBehind && !isChanged) reset(baseOf(latest));
  }, [latest, isBehind, isChanged, reset]);

  const isUnreadable = present.typed?.fault !== undefined;
  const hasErrors = review.isCurrent && review.data?.findings.some(({ severity }) => severity === "error");
  const save = (isChanged || !id) && !isUnreadable && !hasErrors ? () => setSaving(true) : undefined;
  useShortcuts({ z: undo, "shift+z": redo, y: redo, s: save });

  function finish(reply: SavedWorkflow): void {
    forgetDraft(draftKey);
    reset({ revision: reply.revision, draft: { ...present.draft, version: reply.version } });
    setSaved(reply);
    onSaved(reply);
  }

  return (
    <>
      {isBehind && isChanged && (
        <Notice tone="warning">
          {latest.author ?? "Someone"} has saved revision {latest.revision} meanwhile.{" "}
          <button type="button" className="link" onClick={() => setTheirs(latest)}>
            See what changed
          </button>
        </Notice>
      )}
      <Loaded resource={review}>
        {(data) => (
          <Workbench history={history} review={data}>
            <IconButton icon="undo" label="Undo" disabled={!undo} onClick={undo} />
            <IconButton icon="redo" label="Redo" disabled={!redo} onClick={redo} />
            <span className="spacer" />
            <span className="row" role="status" aria-busy={!review.isCurrent}>
              <span className="muted">
                {isChanged ? "Unsaved changes" : saved && `Saved as ${saved.version} (revision ${saved.revision})`}
              </span>
              <Verdict findings={data.findings} isUnreadable={isUnreadable} />
            </span>
            <button
              type="button"
              disabled={!isChanged}
              onClick={() => history.change(({ base }) => ({ base, draft: base.draft }))}
            >
              Discard
            </button>
            <button type="button" className="primary" disabled={!save} onClick={save}>
              Save…
            </button>
          </Workbench>
        )}
      </Loaded>
      {isSaving && (
        <SaveDialog
          id={id}
          present={present}
          onSaved={finish}
          onConflict={setTheirs}
          onClose={() => setSaving(false)}
        />
      )}
      {theirs && !isSaving && <ConflictDialog theirs={theirs} history={history} onClose={() => setTheirs(undefined)} />}
    </>
  );
}

export function NewWorkflow(): ReactNode {
  useTitle("New workflow");
  if (!useSession().isAdmin) return <Empty title="You cannot create workflows">It takes the admin role.</Empty>;
  return (
    <>
      <div className="heading untabbed">
        <h1>New workflow</h1>
      </div>
      <Editor onSaved={({ id }) => go(link(`workflows/${id}`))} />
    </>
  );
}
