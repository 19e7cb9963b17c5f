import { type ReactNode, useEffect, useMemo, useState } from "react";
import type { Diagram, Path } from "../../render/studio/types.ts";
import { Graph } from "../graph/graph.tsx";
import { link, setQuery, useRoute, useTitle } from "../route.ts";
import { Choices, Select, Time } from "../ui/parts.tsx";
import { Loaded, Notice, Warnings } from "../ui/states.tsx";
import { duration, label, triggerText } from "../words.ts";
import { RunControls } from "./controls.tsx";
import { type LiveRun, useLiveRun } from "./live.ts";
import { markingsOf, StepInRun, Timing, Variables } from "./panels.tsx";
import { Receipts } from "./receipts.tsx";
import { RequestCards } from "./requests.tsx";
import { isUnderWay, StatusBadge } from "./run-list.tsx";
import { Turns } from "./turns.tsx";

const PANELS = ["history", "turns", "variables", "timing", "step"];

interface RunViewProps {
  run: LiveRun;
  onEarlier(): Promise<void>;
  onAnswered(): void;
}

function Clock({ run: { summary } }: { run: LiveRun }): ReactNode {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const end = isUnderWay(summary) ? Math.max(now, summary.updated_at) : summary.updated_at;
  return (
    <>
      started <Time at={summary.started_at} /> · {duration(end - summary.started_at)}
    </>
  );
}

/** A summary does not tell of a queue, or of a question that an earlier release opened. */
function waitOf({ summary, questions, isQueued }: LiveRun): string | undefined {
  if (isQueued) return "Queued";
  if (summary.needs_approval) return "Needs approval";
  return summary.needs_answer || questions.length > 0 ? "Needs an answer" : undefined;
}

function Status({ run }: { run: LiveRun }): ReactNode {
  const wait = waitOf(run);
  if (wait === undefined) return <StatusBadge run={run.summary} />;
  return <span className={`badge dotted tone-${run.isQueued ? "plain" : "warning"}`}>{wait}</span>;
}

function TriggerAndUsage({ run: { summary, usage, answeredBy } }: { run: LiveRun }): ReactNode {
  const { trigger, workflow_id: workflowId } = summary;
  if (!trigger && !usage && !answeredBy) return null;
  return (
    <div className="row muted">
      {trigger && (
        <span className="prose">
          Started by <a href={link(`workflows/${workflowId}/triggers`)}>{triggerText(trigger)}</a>
        </span>
      )}
      {answeredBy && (
        <span className="prose">
          Started in Studio, for {answeredBy.kind === "agent" ? `the agent ${answeredBy.name}` : "a person"} to answer
        </span>
      )}
      {usage && <span>Agents: {usage}</span>}
    </div>
  );
}

function Ending({ run: { ending, warnings, handled } }: { run: LiveRun }): ReactNode {
  const where = ending?.failed_step === undefined ? "The run" : `Step ${ending.failed_step}`;
  return (
    <>
      {ending?.error && <Notice tone="bad">{`${where} failed: ${ending.error}`}</Notice>}
      {ending?.ended_early && <Notice tone="warning">The model ended the run early, with steps left.</Notice>}
      {ending?.message && <Notice tone="good">{ending.message}</Notice>}
      <Warnings
        lines={[
          ...handled.map(({ step_id: id, error }) => `Step ${id} failed, and the run went on: ${error}`),
          ...warnings,
        ]}
      />
    </>
  );
}

function RunView({ run, onEarlier, onAnswered }: RunViewProps): ReactNode {
  const { query } = useRoute();
  const { summary, diagrams } = run;
  const index = diagrams[Number(query.workflow)] ? Number(query.workflow) : 0;
  const [diagram, path] = [diagrams[index] as Diagram, run.paths[index] as Path];
  const markings = useMemo(() => markingsOf(path), [path]);
  const current = path.steps.findLast(({ state }) => state === "open" || state === "approval") ?? path.steps.at(-1);
  // A run that was started here has no chat, and so no turns to show first.
  const panel = PANELS.find((name) => name === query.panel) ?? (run.answeredBy ? "history" : "turns");
  const receipts = { runId: summary.id, seq: run.seq };
  const nameOf = ({ name }: Diagram, at: number): string =>
    name + (run.open.some(({ workflow }) => workflow === at) ? " (now)" : "");
  const choose = (step: string | undefined): void => {
    const staysOpen = panel === "step" ? undefined : query.panel;
    setQuery({ step, panel: step === undefined ? staysOpen : "step" });
  };
  return (
    <>
      <div className="heading untabbed">
        <div className="row">
          <h1>
            <a className="title-link" href={link(`workflows/${summary.workflow_id}`)}>
              {summary.workflow_name}
            </a>
          </h1>
          <span role="status">
            <Status run={run} />
          </span>
          <span className="muted">
            {summary.version} · {run.turn > 0 && `turn ${run.turn} · `}
            <Clock run={run} />
          </span>
          <span className="spacer" />
          {diagrams.length > 1 && (
            <Select
              label="Workflow on the graph"
              options={diagrams.map((other, at) => [String(at), nameOf(other, at)])}
              value={String(index)}
              onChange={(workflow) => setQuery({ workflow, step: undefined })}
            />
          )}
          <RunControls run={run} chosen={index === 0 ? query.step : undefined} />
        </div>
        <TriggerAndUsage run={run} />
      </div>
      {run.awaitsModel && (
        <Notice tone="accent">
          The next step is the model's, and it has not been shown that step yet. Tell the model to go on.
        </Notice>
      )}
      <Warnings lines={run.missing} />
      <div className="panes run">
        <Graph
          key={index}
          diagram={diagram}
          chosen={query.step}
          follow={current?.id}
          onChoose={choose}
          markings={markings}
          taken={path.edges}
        />
        <aside className="pane" aria-label="Details">
          <div className="urgent stack">
            <RequestCards requests={run} runId={summary.id} onAnswered={onAnswered} />
            <Ending run={run} />
          </div>
          <div className="row pane-head">
            <Choices
              label="Show"
              options={PANELS.map((name) => [name, label(name)])}
              value={panel}
              onChange={(name) => setQuery({ panel: name })}
            />
          </div>
          {panel === "turns" ? (
            <Turns moments={run.moments} isQueued={run.isQueued} onEarlier={onEarlier} />
          ) : (
            // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
            <section className="scrolls padded" aria-label={label(panel)} tabIndex={0}>
              {panel === "history" && (
                <Receipts
                  {...receipts}
                  onChoose={({ id, workflow }) => setQuery({ step: id, workflow: workflow || undefined })}
                />
              )}
              {panel === "variables" && <Variables rows={run.variables} />}
              {panel === "timing" && <Timing path={path} />}
              {panel === "step" && (
                <StepInRun diagram={diagram} path={path} id={query.step}>
                  <Receipts
                    key={`${index} ${query.step}`}
                    {...receipts}
                    step={{ workflow: index, id: query.step ?? "" }}
                  />
                </StepInRun>
              )}
            </section>
          )}
        </aside>
      </div>
    </>
  );
}

export function RunPage({ id, onAnswered }: { id: string; onAnswered(): void }): ReactNode {
  const live = useLiveRun(id);
  const { data } = live;
  useTitle(data && `${waitOf(data) ?? label(data.summary.status)}: ${data.summary.workflow_name}`);
  return (
    <Loaded resource={live}>
      {(run) => <RunView run={run} onEarlier={live.loadEarlier} onAnswered={onAnswered} />}
    </Loaded>
  );
}
