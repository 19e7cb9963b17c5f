import type { ReactNode } from "react";
import type { WorkflowDetail } from "../../render/studio/types.ts";
import type { LockView } from "../../types/locks.ts";
import type { TriggerReport } from "../../types/triggers.ts";
import { Editor } from "../editor/editor.tsx";
import { Graph } from "../graph/graph.tsx";
import { WorkflowActions } from "../library/actions.tsx";
import { type ReplaceableResource, useResource } from "../loading.ts";
import { link, setQuery, useRoute, useTitle } from "../route.ts";
import { RunList } from "../runs/run-list.tsx";
import { useSession } from "../session.ts";
import { Empty, ErrorNotice, Loaded, Warnings } from "../ui/states.tsx";
import { counted, label, percent } from "../words.ts";
import { StepDetails, WorkflowDetails } from "./details.tsx";
import { LockButton, LockNote } from "./lock.tsx";
import { hasMemory, Memory } from "./memory.tsx";
import { Statistics } from "./statistics.tsx";
import { hasTriggers, Triggers } from "./triggers.tsx";
import { Versions, type WorkflowViewProps } from "./versions.tsx";

const POLL_MS = 5000;
const TABS = ["graph", "statistics", "versions", "runs", "triggers", "memory", "edit"];

function Overview({ detail: { diagram, revision } }: Pick<WorkflowViewProps, "detail">): ReactNode {
  const chosen = useRoute().query.step;
  const node = diagram.nodes.find(({ id, step }) => step && id === chosen);
  return (
    <div className="panes">
      <Graph diagram={diagram} chosen={node?.id} onChoose={(step) => setQuery({ step })} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <aside className="pane padded" aria-label="Details" tabIndex={0}>
        {node ? <StepDetails node={node} /> : <WorkflowDetails workflow={revision.workflow} />}
      </aside>
    </div>
  );
}

interface TabProps extends WorkflowViewProps {
  tab: string;
  triggers: ReplaceableResource<TriggerReport>;
}

function Tab({ tab, triggers, ...props }: TabProps): ReactNode {
  const { revision } = props.detail;
  if (tab === "statistics") return <Statistics detail={props.detail} />;
  if (tab === "versions") return <Versions {...props} />;
  if (tab === "memory") return <Memory id={revision.workflow_id} />;
  if (tab === "runs") {
    return (
      <div className="page">
        <RunList workflowId={revision.workflow_id} />
      </div>
    );
  }
  if (tab === "triggers") {
    return (
      <Loaded resource={triggers}>
        {(report) => <Triggers latest={revision} report={report} onChange={triggers.replace} />}
      </Loaded>
    );
  }
  if (tab !== "edit") return <Overview detail={props.detail} />;
  if (props.canChange) return <Editor latest={revision} onSaved={props.onChange} />;
  const why =
    revision.source === undefined
      ? "It takes the admin role."
      : `It is served from ${revision.source}. Edit that file.`;
  return <Empty title="This workflow cannot be edited here">{why}</Empty>;
}

export function WorkflowPage({ id, tab = "graph" }: { id: string; tab?: string }): ReactNode {
  const resource = useResource<WorkflowDetail>(`workflows/${id}`, POLL_MS);
  // The server is asked, since triggers may be inherited, or be enabled from an earlier revision.
  const triggers = useResource<TriggerReport>(`workflows/${id}/triggers`, tab === "triggers" ? POLL_MS : undefined);
  const showsTriggers = tab === "triggers" || (triggers.data !== undefined && hasTriggers(triggers.data));
  const lock = useResource<LockView>(`workflows/${id}/lock`, POLL_MS);
  function reload(): void {
    resource.reload();
    triggers.reload();
  }
  const { isAdmin } = useSession();
  const { step } = useRoute().query;
  useTitle(resource.data?.revision.workflow.name);
  return (
    <Loaded resource={resource}>
      {(detail) => {
        const { revision, figures } = detail;
        const { name, version } = revision.workflow;
        const canChange = isAdmin && revision.source === undefined;
        const isShown: Record<string, boolean> = {
          edit: canChange,
          triggers: showsTriggers,
          memory: isAdmin && hasMemory(detail),
        };
        const tabs = TABS.filter((other) => isShown[other] ?? true);
        return (
          <>
            <div className="heading">
              <div className="row">
                <h1>{name}</h1>
                <span className="badge tone-plain">{version}</span>
                {revision.is_deleted && <span className="badge tone-bad">Deleted</span>}
                {lock.data?.lock && <span className="badge tone-accent">Locked</span>}
                <span className="muted">
                  {counted(figures.times_run, "run")}
                  {figures.success_rate !== undefined && ` · ${percent(figures.success_rate)} succeeded`}
                  {revision.source !== undefined && ` · read-only, served from ${revision.source}`}
                </span>
                <span className="spacer" />
                <WorkflowActions workflow={{ ...revision, id: revision.workflow_id, name }} onChange={reload}>
                  {isAdmin && lock.data && (
                    <LockButton id={revision.workflow_id} name={name} view={lock.data} onChange={lock.replace} />
                  )}
                </WorkflowActions>
              </div>
              {lock.data && <LockNote view={lock.data} />}
              {!resource.error && <ErrorNotice error={lock.error} />}
              <Warnings lines={detail.problems} />
              <nav className="tabs" aria-label="Workflow">
                {tabs.map((other) => (
                  <a
                    key={other}
                    href={link(`workflows/${id}/${other}`, { step })}
                    aria-current={other === tab && "page"}
                  >
                    {label(other)}
                  </a>
                ))}
              </nav>
            </div>
            <Tab tab={tab} detail={detail} triggers={triggers} canChange={canChange} onChange={reload} />
          </>
        );
      }}
    </Loaded>
  );
}
