// The search is kept in the address, so that it can be shared.
import type { ReactNode } from "react";
import type { WorkflowName } from "../../render/studio/types.ts";
import { useResource } from "../loading.ts";
import { type Query, type Route, setQuery, useRoute } from "../route.ts";
import { Choices } from "../ui/parts.tsx";
import { label } from "../words.ts";

const STATUSES: [string, string][] = [
  ["", "All"],
  ["approval", "Needs approval"],
  ["person", "Needs a person"],
  ...["running", "waiting", "completed", "failed", "cancelled"].map((status): [string, string] => [
    status,
    label(status),
  ]),
];
const NO_SEARCH = { status: "", workflow: "", input: "", from: "", to: "" };

/** Midnight in the reader's own time zone, on a date or some days after it. */
function startOfDay(date: string | undefined, daysLater = 0): number | undefined {
  const time = new Date(`${date}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return Number.isNaN(time.getTime()) ? undefined : time.getTime();
}

function statusFilter(status: string | undefined): Query {
  if (status === "approval") return { needs_approval: "true" };
  return status === "person" ? { needs_person: "true" } : { status };
}

/** The address's search, as the server takes it. */
export function filterOf({ status, workflow, input, from, to }: Route["query"]): Query {
  return {
    ...statusFilter(status),
    workflow_id: workflow,
    input: input?.trim(),
    started_from: startOfDay(from),
    started_before: startOfDay(to, 1),
  };
}

export function isSearching(query: Route["query"]): boolean {
  return Object.keys(NO_SEARCH).some((name) => query[name]);
}

function search(changes: Query): void {
  setQuery({ ...changes, offset: undefined });
}

function WorkflowField({ value }: { value: string }): ReactNode {
  const { data: workflows = [] } = useResource<WorkflowName[]>("workflow-names");
  const isListed = value === "" || workflows.some(({ id }) => id === value);
  return (
    <label className="field">
      <span>Workflow</span>
      <select value={value} onChange={(event) => search({ workflow: event.target.value })}>
        <option value="">All workflows</option>
        {!isListed && <option>{value}</option>}
        {workflows.map(({ id, name }) => (
          <option key={id} value={id}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}

export function RunSearch({ hasWorkflowField }: { hasWorkflowField: boolean }): ReactNode {
  const { query } = useRoute();
  const bound = (name: string) => ({
    value: query[name] ?? "",
    onChange: (event: { target: { value: string } }) => search({ [name]: event.target.value }),
  });
  return (
    <search className="stack" aria-label="Runs">
      <div className="run-search">
        <label className="field">
          <span>Input</span>
          <input type="search" maxLength={200} placeholder="Any text, or name=value" {...bound("input")} />
        </label>
        {hasWorkflowField && <WorkflowField value={query.workflow ?? ""} />}
        <label className="field">
          <span>Started from</span>
          <input type="date" {...bound("from")} />
        </label>
        <label className="field">
          <span>Started until</span>
          <input type="date" {...bound("to")} />
        </label>
      </div>
      <div className="row">
        <Choices
          label="Status"
          options={STATUSES}
          value={query.status ?? ""}
          onChange={(status) => search({ status })}
        />
        {isSearching(query) && (
          <button type="button" className="link" onClick={() => search(NO_SEARCH)}>
            Clear the search
          </button>
        )}
      </div>
    </search>
  );
}
