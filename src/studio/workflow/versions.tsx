import { type ReactNode, useState } from "react";
import type { Listing, RevisionSummary, WorkflowDetail } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { useResource } from "../loading.ts";
import { setQuery, useRoute, withQuery } from "../route.ts";
import { Dialog, ReasonField } from "../ui/dialog.tsx";
import { Select, Time } from "../ui/parts.tsx";
import { Empty, Loaded, Warnings } from "../ui/states.tsx";
import { Diff } from "./diff.tsx";

export interface WorkflowViewProps {
  detail: WorkflowDetail;
  /** Whether this person may change this workflow. */
  canChange: boolean;
  onChange(): void;
}

const MOST_CHANGES_LISTED = 3;

function nameOf({ version, revision }: RevisionSummary): string {
  return `${version} (revision ${revision})`;
}

function summaryOf({ changes }: RevisionSummary): string {
  const rest = changes.length - MOST_CHANGES_LISTED;
  return changes.slice(0, MOST_CHANGES_LISTED).join("; ") + (rest > 0 ? `; and ${rest} more` : "");
}

function History({ items, detail, canChange, onChange }: WorkflowViewProps & { items: RevisionSummary[] }): ReactNode {
  const { workflow_id: id, revision: current } = detail.revision;
  const { query } = useRoute();
  const [target, setTarget] = useState<RevisionSummary>();
  const to = Number(query.to) || current;
  const from = Number(query.from) || Math.max(to - 1, 1);
  const options = items.map((item): [string, string] => [String(item.revision), nameOf(item)]);

  async function rollBack(revision: number, reason?: string): Promise<void> {
    await request(`workflows/${id}/rollback`, { body: { revision, reason } });
    setQuery({ from: undefined, to: undefined });
    onChange();
  }

  return (
    <div className="versions">
      <section className="stack" aria-label="History">
        <h2>History</h2>
        <ol className="card history">
          {items.map((item) => (
            <li key={item.revision} aria-current={item.revision === to}>
              <div className="row">
                <button type="button" className="link" onClick={() => setQuery({ from: undefined, to: item.revision })}>
                  {nameOf(item)}
                </button>
                <span className="spacer" />
                {item.revision === current && <span className="badge tone-good">Current</span>}
                {item.revision < current && canChange && (
                  <button
                    type="button"
                    className="quiet"
                    aria-label={`Roll back to ${nameOf(item)}`}
                    onClick={() => setTarget(item)}
                  >
                    Roll back
                  </button>
                )}
              </div>
              {item.reason && <p className="prose">{item.reason}</p>}
              <p className="muted small">{summaryOf(item)}</p>
              <p className="muted small">
                <Time at={item.saved_at} />
                {item.author && ` by ${item.author}`}
              </p>
            </li>
          ))}
        </ol>
      </section>
      <section className="stack" aria-label="Comparison">
        {current === 1 ? (
          <Empty title="There is only one revision">Every save adds one, and any two can be compared here.</Empty>
        ) : (
          <>
            <div className="row">
              <h2>Changes from</h2>
              <Select
                label="Compare from"
                options={options}
                value={String(from)}
                onChange={(value) => setQuery({ from: value, to })}
              />
              to
              <Select
                label="Compare to"
                options={options}
                value={String(to)}
                onChange={(value) => setQuery({ from, to: value })}
              />
            </div>
            <Diff id={id} from={from} to={to} />
          </>
        )}
      </section>
      {target && (
        <Dialog
          title={`Roll back to ${nameOf(target)}?`}
          confirm="Roll back"
          onConfirm={({ reason }) => rollBack(target.revision, reason)}
          onClose={() => setTarget(undefined)}
        >
          <p>This adds a revision with the changes below. The history stays, and so do runs under way.</p>
          <ReasonField />
          <Diff id={id} from={current} to={target.revision} />
        </Dialog>
      )}
    </div>
  );
}

export function Versions(props: WorkflowViewProps): ReactNode {
  const { workflow_id: id, revision } = props.detail.revision;
  // Naming the latest revision makes the history load again when there is a new one.
  const history = useResource<Listing<RevisionSummary>>(withQuery(`workflows/${id}/history`, { revision }));
  return (
    <div className="page">
      <Loaded resource={history}>
        {({ items, problems }) => (
          <>
            <Warnings lines={problems} />
            <History items={items} {...props} />
          </>
        )}
      </Loaded>
    </div>
  );
}
