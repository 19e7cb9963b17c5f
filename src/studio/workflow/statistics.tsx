import type { ReactNode } from "react";
import type { VersionStatistics, WorkflowDetail } from "../../render/studio/types.ts";
import { link, setQuery, useRoute } from "../route.ts";
import { Bar, Choices, SuccessRate, Table } from "../ui/parts.tsx";
import { Empty } from "../ui/states.tsx";
import { counted, duration, percent } from "../words.ts";
import { UsageByStep, UsageByVersion } from "./usage.tsx";

type StepFigures = VersionStatistics["steps"][number];

const ORDERS: Record<string, (step: StepFigures) => number> = {
  time: (step) => step.total_ms,
  failures: (step) => step.failures,
};

function StepChart({ detail, figures }: { detail: WorkflowDetail; figures: VersionStatistics }): ReactNode {
  const order = useRoute().query.order === "failures" ? "failures" : "time";
  const weight = ORDERS[order] as (step: StepFigures) => number;
  const nodes = new Map(detail.diagram.nodes.map((node) => [node.id, node]));
  const steps = figures.steps.filter(({ runs }) => runs > 0).sort((a, b) => weight(b) - weight(a));
  const longest = Math.max(1, ...steps.map((step) => step.total_ms));
  const mostFailures = Math.max(1, ...steps.map((step) => step.failures));
  return (
    <>
      <div className="row">
        <h2>Steps of version {figures.version}</h2>
        <span className="spacer" />
        <Choices
          label="Order"
          options={[
            ["time", "Slowest first"],
            ["failures", "Most failures first"],
          ]}
          value={order}
          onChange={(chosen) => setQuery({ order: chosen })}
        />
      </div>
      <Table columns={["Step", "Taken", "Time in an average run", "Failures"]}>
        {steps.map(({ step_id: id, runs, failures, total_ms: ms }) => {
          const node = nodes.get(id);
          return (
            <tr key={id}>
              <td className="wide one-line">
                {node ? (
                  <a className="name" href={link(`workflows/${detail.revision.workflow_id}/graph`, { step: id })}>
                    {id}
                  </a>
                ) : (
                  id
                )}{" "}
                <span className="muted">
                  {node?.title ?? "(not in the current version)"}
                  {node?.shape === "group" && " (with its steps)"}
                </span>
              </td>
              <td>{counted(runs, "time")}</td>
              <td>
                <span className="rate chart">
                  <Bar share={ms / longest} tone="accent" />
                  <span>{duration(ms / figures.runs)}</span>
                </span>
              </td>
              <td>
                <span className="rate chart">
                  <Bar share={failures / mostFailures} tone="bad" />
                  <span>{failures > 0 ? `${failures} (${percent(failures / runs)})` : "0"}</span>
                </span>
              </td>
            </tr>
          );
        })}
      </Table>
    </>
  );
}

export function Statistics({ detail }: { detail: WorkflowDetail }): ReactNode {
  const wanted = useRoute().query.version ?? detail.revision.workflow.version;
  const versions = detail.versions.toSorted((a, b) => b.version.localeCompare(a.version, "en", { numeric: true }));
  const chosen = versions.find(({ version }) => version === wanted) ?? versions[0];
  if (!chosen)
    return (
      <Empty title="No run has ended yet">
        Once one has, this shows where runs spend their time and where they fail.
      </Empty>
    );
  const slowest = Math.max(1, ...versions.map(({ total_ms: ms, runs }) => ms / runs));
  return (
    <div className="page">
      <h2>Ended runs by version</h2>
      <Table columns={["Version", "Runs", "Average time", "Success"]}>
        {versions.map(({ version, runs, completed, total_ms: ms }) => (
          <tr key={version}>
            <td className="wide">
              <button
                type="button"
                className="tag"
                aria-pressed={version === chosen.version}
                onClick={() => setQuery({ version })}
              >
                {version}
              </button>
            </td>
            <td>{runs.toLocaleString("en")}</td>
            <td>
              <span className="rate chart">
                <Bar share={ms / runs / slowest} tone="accent" />
                <span>{duration(ms / runs)}</span>
              </span>
            </td>
            <td>
              <SuccessRate share={completed / runs} />
            </td>
          </tr>
        ))}
      </Table>
      <StepChart detail={detail} figures={chosen} />
      <UsageByVersion versions={versions} />
      <UsageByStep figures={chosen} />
    </div>
  );
}
