import type { StepId } from "../../actions/fields.ts";
import type { Entry } from "../../engine/data/journal.ts";
import { standingOf, summarize } from "../../engine/data/summary.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { MEGABYTE } from "../../shared/limits.ts";
import { prunedRun } from "../store.ts";
import type { Database, Query, Statement } from "./database.ts";

/** Where `claim` gives the run's row, entries and tallies are added with it. One statement is one transaction. */
function appending(name: string, claim: string): Statement {
  const text = `
    with run as (${claim} returning id),
    entries as (
      insert into stepwise_entries (run_id, seq, body)
      select id, $2::integer + number, body from run, unnest($3::text[]) with ordinality as added (body, number)
    ),
    tallies as (insert into stepwise_tallies (body) select $4::text from run where $4 is not null returning id)
    select (select id from tallies) as tallies_id from run`;
  return { name, text };
}

const BEGIN_RUN = appending(
  "begin run",
  `insert into stepwise_runs
     (id, seq, status, needs_approval, step_id, updated_at, started_at, workflow_id, owner, first_summary)
   values ($1, cardinality($3::text[]), $5, $6, $7, $8, $9, $10, $11, $12)
   on conflict (id) do nothing`,
);

/** A rival waits for the row's lock, and then finds that `seq` has moved on. Only an upgrade changes the summary's version. */
const EXTEND_RUN = appending(
  "extend run",
  `update stepwise_runs
   set seq = seq + cardinality($3::text[]), status = $5, needs_approval = $6, step_id = $7, updated_at = $8,
     first_summary = case when $9::text is null then first_summary
       else regexp_replace(first_summary, '"version":"[^"]*"', '"version":' || $9::text) end
   where id = $1 and seq = $2::integer`,
);

/** A page of entries: at most 500, and no more once a few megabytes are reached. */
const READ = {
  name: "read entries",
  text: `
    select run.seq, page.body
    from stepwise_runs run left join (
      select seq, body, sum(octet_length(body)) over (order by seq) - octet_length(body) as bytes_before
      from (select seq, body from stepwise_entries where run_id = $1 and seq > $2 order by seq limit 500) as entries
    ) as page on bytes_before < ${4 * MEGABYTE}
    where run.id = $1 order by page.seq`,
};

/** An owner's name comes from a token, and may hold any character. */
export function ownerColumn(owner: string | undefined): string | undefined {
  return owner === undefined ? undefined : JSON.stringify(owner);
}

/** What the column `step_id` holds. It says more than the step, because only a table's owner could add a column. */
export type Position = StepId | null | { ended_early?: boolean; needs_answer?: true; step_id?: StepId | null };

function positionOf({ status, step_id, needs_answer, ended_early }: ReturnType<typeof standingOf>): Position {
  if (status === "completed") return { ended_early: ended_early ?? false };
  return needs_answer ? { needs_answer, step_id } : step_id;
}

export async function scanEntries(
  database: Database,
  runId: string,
  after: number,
  visit: (entry: Entry) => void,
): Promise<void> {
  for (let read = after; ; ) {
    const rows = await database.read<{ seq: number; body: string | null }>(READ, [runId, read]);
    const latest = rows[0]?.seq ?? 0;
    if (latest < read) throw latest === 0 ? prunedRun(runId) : lostEntries(database, runId);
    const bodies = rows.flatMap(({ body }) => body ?? []);
    for (const body of bodies) visit(JSON.parse(body));
    read += bodies.length;
    if (read >= latest || bodies.length === 0) return;
  }
}

function lostEntries(database: Database, runId: string): StepwiseError {
  return new StepwiseError(
    (names) =>
      `The store in ${database.place} has lost the latest entries of run ${runId}, as after a restore from a backup. ${names.showRun} shows where the run now stands.`,
    "storage",
  );
}

/** Adds entries that follow one another, and tallies. It gives nothing where the first entry is not the run's next. */
export async function appendEntries(
  query: Query,
  runId: string,
  entries: Entry[],
  tallies?: Entry["tallies"],
): Promise<{ tallies_id: number | null } | undefined> {
  const [first, last] = [entries[0], entries.at(-1)];
  if (!first || !last) return undefined;
  const standing = standingOf(last.head);
  const { status, needs_approval, updated_at } = standing;
  const bodies = entries.map((entry) => JSON.stringify(entry));
  const values: unknown[] = [runId, first.seq - 1, bodies, tallies && JSON.stringify(tallies)];
  values.push(status, needs_approval, JSON.stringify(positionOf(standing)), updated_at);
  if (first.origin) {
    const summary = summarize(first.origin, { ...first.head, version: last.head.version });
    values.push(summary.started_at, summary.workflow_id, ownerColumn(summary.owner), JSON.stringify(summary));
  } else {
    values.push(last.head.version && JSON.stringify(last.head.version));
  }
  const [added] = await query<{ tallies_id: number | null }>(first.origin ? BEGIN_RUN : EXTEND_RUN, values);
  return added;
}
