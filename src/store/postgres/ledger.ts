import type { Statistics, Tally } from "../../engine/data/statistics.ts";
import { addTallies, negated } from "../tallies.ts";
import type { Database, Query } from "./database.ts";

const FOLD_EVERY = 128;

/** One statement sees one moment, so no tally is missed or counted twice while a fold moves it. */
const READ = {
  name: "read statistics",
  text: `
    select value as folds,
      (select json_agg(body order by id) from stepwise_tallies) as tallies,
      (select json_object_agg(workflow_id, body) from stepwise_statistics where value <> $1) as sums
    from stepwise_counters where name = 'folds'`,
};

interface Reading {
  folds: number;
  tallies: string[] | null;
  sums: Record<string, string> | null;
}

function parseSums(rows: [string, string][]): Map<string, Statistics> {
  return new Map(rows.map(([id, body]) => [id, JSON.parse(body)]));
}

function parseTallies(bodies: string[]): Tally[] {
  return bodies.flatMap((body) => JSON.parse(body));
}

/** Begins a fold. The counter's row keeps other folds out until the commit. */
async function lockSums(query: Query): Promise<void> {
  await query("update stepwise_counters set value = value + 1 where name = 'folds'");
}

/** Moves the waiting tallies, and any others given, into the sums. */
async function fold(query: Query, others: Tally[] = []): Promise<void> {
  const waiting = await query<{ body: string }>(
    "with taken as (delete from stepwise_tallies returning id, body) select body from taken order by id",
  );
  const tallies = [...parseTallies(waiting.map(({ body }) => body)), ...others];
  const rows = await query<{ workflow_id: string; body: string }>(
    "select workflow_id, body from stepwise_statistics where workflow_id = any ($1)",
    [tallies.map((tally) => tally.workflow_id)],
  );
  const sums = parseSums(rows.map((row) => [row.workflow_id, row.body]));
  addTallies(sums, tallies);
  await query(
    `insert into stepwise_statistics (workflow_id, body) select * from unnest($1::text[], $2::text[])
     on conflict (workflow_id) do update set body = excluded.body`,
    [[...sums.keys()], [...sums.values()].map((sum) => JSON.stringify(sum))],
  );
}

/**
 * An ending run only inserts its tallies, so runs of one workflow never queue for one row. Now and then the tallies
 * are folded into a sum for each workflow. The statistics are the sums plus the tallies that still wait.
 */
export class Ledger {
  private known = { folds: -1, sums: new Map<string, Statistics>() };

  constructor(private readonly database: Database) {}

  async read(): Promise<Map<string, Statistics>> {
    let { known } = this;
    const [reading] = await this.database.read<Reading>(READ, [known.folds]);
    if (reading && reading.folds !== known.folds) {
      known = { folds: reading.folds, sums: parseSums(Object.entries(reading.sums ?? {})) };
      this.known = known;
    }
    const tallies = parseTallies(reading?.tallies ?? []);
    const statistics = new Map(known.sums);
    for (const id of new Set(tallies.map((tally) => tally.workflow_id))) {
      const sum = known.sums.get(id);
      if (sum) statistics.set(id, structuredClone(sum));
    }
    addTallies(statistics, tallies);
    return statistics;
  }

  /** Told the id of each new row of tallies. A fold that fails loses nothing, and the next one does its work. */
  async foldIfDue(talliesId: number): Promise<void> {
    if (talliesId % FOLD_EVERY !== 0) return;
    const folding = this.database.transaction(async (query) => {
      await lockSums(query);
      await fold(query);
    });
    await folding.catch(() => undefined);
  }

  /** Adds another store's tallies, in place of those that came from it before. */
  import(source: string, tallies: Tally[]): Promise<void> {
    return this.database.transaction(async (query) => {
      await lockSums(query);
      const rows = await query<{ tallies: string }>(
        "delete from stepwise_imports where source = $1 returning tallies",
        [source],
      );
      await query("insert into stepwise_imports (source, tallies) values ($1, $2)", [source, JSON.stringify(tallies)]);
      await fold(query, [...parseTallies(rows.map((row) => row.tallies)).map(negated), ...tallies]);
    });
  }
}
