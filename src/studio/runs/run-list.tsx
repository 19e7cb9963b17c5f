import type { ReactNode } from "react";
import type { StudioPage } from "../../render/studio/types.ts";
import type { RunStatus } from "../../shared/run-status.ts";
import type { RunSummary } from "../../types/runs.ts";
import { useResource } from "../loading.ts";
import { link, setQuery, useRoute, useTitle, withQuery } from "../route.ts";
import { Choices, Pager, Table, Time } from "../ui/parts.tsx";
import { Empty, Loaded, type Tone, Warnings } from "../ui/states.tsx";
import { duration, label, triggerText, valueText } from "../words.ts";

const POLL_MS = 2000;
const TONES: Record<RunStatus, Tone> = {
  running: "accent",
  waiting: "plain",
  completed: "good",
  failed: "bad",
  cancelled: "plain",
};
const FILTERS: [string, string][] = [
  ["", "All"],
  ["approval", "Needs approval"],
  ...Object.keys(TONES).map((status): [string, string] => [status, label(status)]),
];

export function isUnderWay({ status }: RunSummary): boolean {
  return status === "running" || status === "waiting";
}

export function StatusBadge({ run }: { run: RunSummary }): ReactNode {
  if (run.needs_approval) return <span className="badge dotted tone-warning">Needs approval</span>;
  if (run.ended_early) return <span className="badge dotted tone-warning">Ended early</span>;
  return <span className={`badge dotted tone-${TONES[run.status]}`}>{label(run.status)}</span>;
}

function Row({ run }: { run: RunSummary }): ReactNode {
  const inputs = Object.entries(run.inputs).map(([name, value]) => `${name}: ${valueText(value)}`);
  const startedBy = run.trigger ? [`Started by ${triggerText(run.trigger)}`] : [];
  return (
    <tr className={run.needs_approval ? "needs-approval" : undefined}>
      <td className="wide">
        <a className="name" href={link(`runs/${run.id}`)}>
          {run.workflow_name}
        </a>
        <span className="muted small tags">
          {run.version} · {run.id.slice(0, 8)}
          {run.owner && ` · ${run.owner}`}
        </span>
        <p className="muted one-line">{[...startedBy, ...inputs].join(" · ")}</p>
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
  const { status = "", offset } = useRoute().query;
  const filter = status === "approval" ? { needs_approval: "true" } : { status };
  const runs = useResource<StudioPage<RunSummary>>(
    withQuery("runs", { ...filter, workflow_id: workflowId, offset }),
    POLL_MS,
  );
  const empty = status ? (
    <Empty title={status === "approval" ? "Nothing waits for approval" : `No run is ${status}`}>
      Choose All to see the others.
    </Empty>
  ) : (
    <Empty title="No runs yet">
      Ask your model to start a workflow. Its run appears here, and you can follow it live.
    </Empty>
  );
  return (
    <>
      <Choices
        label="Status"
        options={FILTERS}
        value={status}
        onChange={(chosen) => setQuery({ status: chosen, offset: undefined })}
      />
      <Loaded resource={runs}>
        {(page) => (
          <>
            <Warnings lines={page.problems} />
            {page.total === 0 ? (
              empty
            ) : (
              <Table columns={["Run", "Status", "Step", "Time", "Last change"]}>
                {page.items.map((run) => (
                  <Row key={run.id} run={run} />
                ))}
              </Table>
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
