import type { Page } from "../../types/page.ts";
import type { RunSummary } from "../../types/runs.ts";
import { inputPattern } from "../input-search.ts";
import type { RunFilter } from "../store.ts";
import type { Database } from "./database.ts";
import { ownerColumn, type Position } from "./journals.ts";

/** Counting is a scan, so it stops this far past the page. */
const MOST_COUNTED = 100_000;

const ORDER = "order by updated_at desc, started_at desc, id";

type RunRow = Pick<RunSummary, "status" | "needs_approval" | "updated_at"> & { step_id: string; first_summary: string };

/** Format 1 kept only in a run's last entry that it had ended early. */
const POSITION = `
  case when status = 'completed' and step_id = 'null' then (
    select json_build_object('ended_early', body like '%"ending":{"ended_early":true}%')::text
    from stepwise_entries where run_id = page.id and seq = page.seq
  ) else step_id end`;

const NEEDS_PERSON = `(needs_approval or (status = 'running' and step_id like '{"needs_answer":true%'))`;

/** The summary is cut as text, since PostgreSQL's JSON functions refuse a NUL in it. */
const INPUTS = `substring(first_summary from ',"inputs":(.*),"started_at":')`;

function summaryOf({ first_summary, step_id, ...standing }: RunRow): RunSummary {
  const position: Position = JSON.parse(step_id);
  // The first summary says what held when the run began.
  const { needs_answer: _, ...first } = JSON.parse(first_summary);
  const summary = { ...first, ...standing };
  if (typeof position !== "object" || position === null) return { ...summary, step_id: position };
  const { ended_early: endedEarly, ...place } = position;
  return { ...summary, step_id: null, ...place, ...(endedEarly && { ended_early: true }) };
}

export async function listRuns(database: Database, filter: RunFilter): Promise<Page<RunSummary>> {
  const { workflow_id, status, needs_approval, limit, offset = 0 } = filter;
  const tests: [string, unknown][] = [
    ["workflow_id = ?", workflow_id],
    ["workflow_id = any(?)", filter.workflow_ids],
    ["workflow_id <> all(?)", filter.except_workflow_ids],
    ["status = ?", status],
    ["needs_approval = ?", needs_approval],
    ["owner = ?", ownerColumn(filter.owner)],
    ["started_at >= ?", filter.started_from],
    ["started_at < ?", filter.started_before],
    [`${INPUTS} ~ ?`, filter.input ? inputPattern(filter.input) : undefined],
  ];
  const given = tests.filter(([, value]) => value !== undefined);
  const conditions = given.map(([test], index) => test.replace("?", () => `$${index + 3}`));
  if (filter.needs_person) conditions.push(NEEDS_PERSON);
  const matching = `from stepwise_runs where ${conditions.join(" and ") || "true"}`;
  const values = [limit, offset, ...given.map(([, value]) => value)];
  const [rows, [counted]] = await Promise.all([
    database.read<RunRow>(
      `select first_summary, status, needs_approval, ${POSITION} as step_id, updated_at
       from (select * ${matching} ${ORDER} limit $1 offset $2) as page ${ORDER}`,
      values,
    ),
    database.read<{ count: number }>(
      `select count(*) from (select ${matching} limit $1::bigint + $2::bigint + ${MOST_COUNTED}) as runs`,
      values,
    ),
  ]);
  return { items: rows.map(summaryOf), total: counted?.count ?? 0, problems: [] };
}

/** Ids sort by their bytes, and none holds a character after "~". */
export async function findRunIds(database: Database, prefix: string): Promise<string[]> {
  const text = "select id from stepwise_runs where id >= $1 and id < $2 order by id limit 100";
  return (await database.read<{ id: string }>(text, [prefix, `${prefix}~`])).map(({ id }) => id);
}
