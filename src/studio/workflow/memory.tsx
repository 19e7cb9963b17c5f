import { type ReactNode, useState } from "react";
import type { MemoryView } from "../../api/memories.ts";
import type { WorkflowDetail } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { isRecord } from "../editor/draft.ts";
import { useResource } from "../loading.ts";
import { setQuery, useRoute, withQuery } from "../route.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Select } from "../ui/parts.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { counted } from "../words.ts";

const POLL_MS = 5000;

/** A memory that is inherited shows only in the steps that write to it. */
export function hasMemory({ revision, diagram }: WorkflowDetail): boolean {
  if (revision.is_deleted) return false;
  return isRecord(revision.workflow.memory) || diagram.nodes.some(({ step }) => step?.action === "remember");
}

function Values({ memory }: Pick<MemoryView, "memory">): ReactNode {
  return Object.entries(memory).map(([key, value]) => (
    <section key={key} className="card padded" aria-label={`Value of ${key}`}>
      <div className="row">
        <h3>{key}</h3>
        {Array.isArray(value) && <span className="muted">{counted(value.length, "item")}</span>}
      </div>
      <pre>{JSON.stringify(value, null, 2)}</pre>
    </section>
  ));
}

function OwnersMemory({ id, owner }: { id: string; owner?: string }): ReactNode {
  const path = withQuery(`workflows/${id}/memory`, { owner });
  const resource = useResource<MemoryView>(path, POLL_MS);
  const [isClearing, setClearing] = useState(false);
  const clear = async (): Promise<void> => resource.replace(await request<MemoryView>(path, { method: "DELETE" }));
  return (
    <Loaded resource={resource}>
      {({ memory, owners }) => {
        const callers = [...new Set(owner ? [...owners, owner] : owners)];
        return (
          <div className="page">
            <div className="row">
              <h2>Memory</h2>
              <span className="spacer" />
              {callers.length > 0 && (
                <Select
                  label="Whose memory"
                  options={[["", "Triggered and local runs"], ...callers.map((name): [string, string] => [name, name])]}
                  value={owner ?? ""}
                  onChange={(chosen) => setQuery({ owner: chosen })}
                />
              )}
              <button type="button" onClick={() => setClearing(true)}>
                Clear
              </button>
            </div>
            <p className="muted">
              These values outlast a run, and the next run begins with them.
              {callers.length > 0 && " Each caller who signs in has a memory of their own."}
            </p>
            <Values memory={memory} />
            {isClearing && (
              <Dialog
                title={owner ? `Clear the memory of ${owner}?` : "Clear this memory?"}
                confirm="Clear"
                isDangerous
                onConfirm={clear}
                onClose={() => setClearing(false)}
              >
                <p>Every value goes back to the first one that the workflow declares. This cannot be undone.</p>
              </Dialog>
            )}
          </div>
        );
      }}
    </Loaded>
  );
}

export function Memory({ id }: { id: string }): ReactNode {
  const { owner } = useRoute().query;
  if (!useSession().isAdmin) return <Empty title="You cannot see this memory">It takes the admin role.</Empty>;
  // The key keeps one owner's values from standing under another's name while they load.
  return <OwnersMemory key={owner} id={id} owner={owner} />;
}
