import type { Page } from "../../types/page.ts";
import type { RunSummary } from "../../types/runs.ts";
import type { RunFilter } from "../store.ts";
import type { Database } from "./database.ts";
import { ownerColumn } from "./journals.ts";

/** Counting is a scan, so it stops this far past the page. */
const MOST_COUNTED = 100_000;

type RunRow = Pick<RunSummary, "status" | "needs_approval" | "updated_at"> & { step_id: string; first_summary: string };

function summaryOf({ first_summary, step_id, ...standing }: RunRow): RunSummary {
  return { ...JSON.parse(first_summary), ...standing, step_id: JSON.parse(step_id) };
}

export async function listRuns(database: Database, filter: RunFilter): Promise<Page<RunSummary>> {
  const { workflow_id, status, needs_approval, limit, offset = 0 } = filter;
  const columns = Object.entries({ workflow_id, status, needs_approval, owner: ownerColumn(filter.owner) });
  const given = columns.filter(([, value]) => value !== undefined);
  const conditions = given.map(([column], index) => `${column} = $${index + 3}`);
  const matching = `from stepwise_runs where ${conditions.join(" and ") || "true"}`;
  const values = [limit, offset, ...given.map(([, value]) => value)];
  const [rows, [counted]] = await Promise.all([
    database.read<RunRow>(
      `select first_summary, status, needs_approval, step_id, updated_at ${matching}
       order by updated_at desc, started_at desc, id limit $1 offset $2`,
      values,
    ),
    database.read<{ count: number }>(
      `select count(*) from (select ${matching} limit $1::bigint + $2::bigint + ${MOST_COUNTED}) as runs`,
      values,
    ),
  ]);
  return { items: rows.map(summaryOf), total: counted?.count ?? 0, problems: [] };
}
