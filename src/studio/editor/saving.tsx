import type { ReactNode } from "react";
import type { Revision, WorkflowDetail } from "../../render/studio/types.ts";
import type { SavedWorkflow } from "../../types/workflows.ts";
import { ApiError, request } from "../api.ts";
import { Dialog, ReasonField } from "../ui/dialog.tsx";
import { Notice } from "../ui/states.tsx";
import { Diff } from "../workflow/diff.tsx";
import type { Draft } from "./draft.ts";
import type { History, Snapshot } from "./history.ts";
import { mergeDrafts } from "./merge.ts";
import { Replay } from "./replay.tsx";

export function baseOf({ revision, workflow }: Revision): Snapshot["base"] {
  return { revision, draft: workflow as unknown as Draft };
}

interface SaveProps {
  id?: string;
  present: Snapshot;
  onSaved(saved: SavedWorkflow): void;
  onConflict(theirs: Revision): void;
  onClose(): void;
}

export function SaveDialog({ id, present: { draft, base }, onSaved, onConflict, onClose }: SaveProps): ReactNode {
  async function save({ reason, increment }: Record<string, string | undefined>): Promise<void> {
    const body = { workflow: draft, reason, expected_revision: base.revision, increment_version: increment === "on" };
    try {
      onSaved(
        await request<SavedWorkflow>(id ? `workflows/${id}` : "workflows", { method: id ? "PUT" : "POST", body }),
      );
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 409)) throw error;
      const { revision } = await request<WorkflowDetail>(`workflows/${id}`);
      // A version that has been used is refused as a conflict too, and its message says what to do.
      if (revision.revision === base.revision) throw error;
      onConflict(revision);
    }
  }
  return (
    <Dialog title={id ? "Save a new revision" : "Save this workflow"} confirm="Save" onConfirm={save} onClose={onClose}>
      <ReasonField />
      {id && draft.version === base.draft.version && (
        <label className="row">
          <input type="checkbox" name="increment" defaultChecked />
          Give it the next patch version
        </label>
      )}
      {id && <Replay id={id} draft={draft} />}
    </Dialog>
  );
}

export function ConflictDialog({
  theirs,
  history,
  onClose,
}: {
  theirs: Revision;
  history: History;
  onClose(): void;
}): ReactNode {
  const { draft, base } = history.present;
  const newBase = baseOf(theirs);
  const merged = mergeDrafts(base.draft, draft, newBase.draft);
  const settle = async ({ way }: Record<string, string | undefined>): Promise<void> =>
    history.change(() => ({ base: newBase, draft: way === "theirs" ? newBase.draft : merged.draft }));
  return (
    <Dialog title="Someone else changed this workflow" confirm="Go on editing" onConfirm={settle} onClose={onClose}>
      <p>
        Your changes are not saved. {theirs.author ?? "Someone"} saved revision {theirs.revision} while you were editing
        revision {base.revision}
        {theirs.reason ? `: “${theirs.reason}”` : "."}
      </p>
      <label className="row">
        <input type="radio" name="way" value="both" defaultChecked />
        Combine their changes with mine, for me to check and save
      </label>
      <label className="row">
        <input type="radio" name="way" value="theirs" />
        Drop my changes
      </label>
      {merged.clashes.length > 0 && (
        <Notice tone="warning">You both changed: {merged.clashes.join(", ")}. Combining keeps yours there.</Notice>
      )}
      <Diff id={theirs.workflow_id} from={base.revision} to={theirs.revision} />
    </Dialog>
  );
}
