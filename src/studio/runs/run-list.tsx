import type { ReactNode } from "react";
import type { StudioPage } from "../../render/studio/types.ts";
import type { RunStatus } from "../../shared/run-status.ts";
import type { RunSummary } from "../../types/runs.ts";
import { useResource } from "../loading.ts";
import { link, useRoute, useTitle, withQuery } from "../route.ts";
import { Pager, Table, Time } from "../ui/parts.tsx";
import { Empty, Loaded, type Tone, Warnings } from "../ui/states.tsx";
import { duration, label, triggerText, valueText } from "../words.ts";
import { filterOf, isSearching, RunSearch } from "./run-search.tsx";

const POLL_MS = 2000;
const TONES: Record<RunStatus, Tone> = {
  running: "accent",
  waiting: "plain",
  completed: "good",
  failed: "bad",
  cancelled: "plain",
};

export function isUnderWay({ status }: RunSummary): boolean {
  return status === "running" || status === "waiting";
}

export function StatusBadge({ run }: { run: RunSummary }): ReactNode {
  if (run.needs_approval) return <span className="badge dotted tone-warning">Needs approval</span>;
  if (run.needs_answer) return <span className="badge dotted tone-warning">Needs an answer</span>;
  if (run.ended_early) return <span className="badge dotted tone-warning">Ended early</span>;
  return <span className={`badge dotted tone-${TONES[run.status]}`}>{label(run.status)}</span>;
}

/** What started a run, and with which inputs. */
export function originText(run: RunSummary): string {
  const inputs = Object.entries(run.inputs).map(([name, value]) => `${name}: ${valueText(value)}`);
  const startedBy = run.trigger ? [`Started by ${triggerText(run.trigger)}`] : [];
  return [...startedBy, ...inputs].join(" · ");
}

function Row({ run }: { run: RunSummary }): ReactNode {
  return (
    <tr className={run.needs_approval || run.needs_answer ? "needs-person" : undefined}>
      <td className="wide">
        <a className="name" href={link(`runs/${run.id}`)}>
          {run.workflow_name}
        </a>
        <span className="muted small tags">
          {run.version} · {run.id.slice(0, 8)}
          {run.owner && ` · ${run.owner}`}
        </span>
        <p className="muted one-line">{originText(run)}</p>
      </td>
      <td>
        <StatusBadge run={run} />
      </td>
      <td>{run.step_id ?? "–"}</td>
      <td>{duration((isUnderWay(run) ? Math.max(Date.now(), run.updated_at) : run.updated_at) - run.started_at)}</td>
      <td className="muted">
        <Time at={run.updated_at} />
      </td>
    </tr>
  );
}

export function RunList({ workflowId }: { workflowId?: string }): ReactNode {
  const { query } = useRoute();
  const filter = { ...filterOf(query), ...(workflowId && { workflow_id: workflowId }), offset: query.offset };
  const runs = useResource<StudioPage<RunSummary>>(withQuery("runs", filter), POLL_MS);
  const empty = isSearching(query) ? (
    <Empty title="No run fits this search">Change the search, or clear it to see every run.</Empty>
  ) : (
    <Empty title="No runs yet">
      Run a workflow from the library, or ask your model to start one. You can follow its run live from here.
    </Empty>
  );
  return (
    <>
      <RunSearch hasWorkflowField={workflowId === undefined} />
      <Loaded resource={runs}>
        {(page) => (
          <>
            <Warnings lines={page.problems} />
            {page.total === 0 ? (
              empty
            ) : (
              <div className="run-list">
                <Table columns={["Run", "Status", "Step", "Time", "Last change"]}>
                  {page.items.map((run) => (
                    <Row key={run.id} run={run} />
                  ))}
                </Table>
              </div>
            )}
            <Pager page={page} />
          </>
        )}
      </Loaded>
    </>
  );
}

export function RunsPage(): ReactNode {
  useTitle("Runs");
  return (
    <div className="page">
      <h1>Runs</h1>
      <RunList />
    </div>
  );
}
