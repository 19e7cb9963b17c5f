import { StepwiseError } from "../../shared/errors.ts";
import { FORMAT_VERSION, refuseNewerFormat } from "../store.ts";
import type { Database, Query } from "./database.ts";

/** An arbitrary number that names the advisory lock. Every release must use the same. */
const MIGRATION_LOCK = 0x53_74_65_70;

/**
 * Item n takes a database from format n to n + 1. Released items never change.
 *
 * Whatever a user wrote is kept as JSON in a text column. jsonb would reorder keys and refuse NUL and lone
 * surrogates, and plain text would refuse the one and replace the other.
 */
const MIGRATIONS = [
  `create table stepwise_counters (name text primary key, value bigint not null);
   insert into stepwise_counters values ('format', 0), ('revisions', 0), ('folds', 0);
   create table stepwise_flags (name text primary key);

   create table stepwise_revisions (
     workflow_id text collate "C",
     revision integer,
     position bigint not null unique,
     summary text not null,
     body text not null,
     primary key (workflow_id, revision)
   );

   create table stepwise_runs (
     id text collate "C" primary key,
     seq integer not null,
     status text not null,
     needs_approval boolean not null,
     step_id text not null,
     updated_at bigint not null,
     started_at bigint not null,
     workflow_id text collate "C" not null,
     owner text collate "C",
     first_summary text not null
   );
   create index on stepwise_runs (updated_at);
   create index on stepwise_runs (workflow_id, updated_at);
   create index on stepwise_runs (owner, updated_at) where owner is not null;
   create index on stepwise_runs (status, updated_at) where status <> 'completed';
   create index on stepwise_runs (updated_at) where needs_approval;

   create table stepwise_entries (
     run_id text collate "C" references stepwise_runs on delete cascade,
     seq integer,
     body text not null,
     primary key (run_id, seq)
   );

   create table stepwise_tallies (id bigint generated always as identity primary key, body text not null);
   create table stepwise_statistics (workflow_id text collate "C" primary key, body text not null);
   create table stepwise_imports (source text primary key, tallies text not null);`,
];

export async function hasTable(query: Query, name: string): Promise<boolean> {
  const statement = "select from pg_tables where tablename = $1 and schemaname = any (current_schemas(false))";
  return (await query(statement, [name])).length > 0;
}

/** One process at a time changes the tables. */
export function changeSchema(database: Database, change: (query: Query) => Promise<unknown>): Promise<void> {
  return database.transaction(async (query) => {
    await query("select pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
    await change(query);
  });
}

async function storedFormat(query: Query): Promise<number> {
  if (!(await hasTable(query, "stepwise_counters"))) return 0;
  const [row] = await query<{ value: number }>("select value from stepwise_counters where name = 'format'");
  return row?.value ?? 0;
}

async function requireUnicode(query: Query, place: string): Promise<void> {
  const [row] = await query<{ server_encoding: string }>("show server_encoding");
  // SQL_ASCII keeps bytes as they come.
  if (row?.server_encoding === "UTF8" || row?.server_encoding === "SQL_ASCII") return;
  throw new StepwiseError(
    `The store in ${place} has the encoding ${row?.server_encoding}, which cannot hold all text. Use a database created with ENCODING 'UTF8'.`,
    "storage",
  );
}

/** Brings the tables up to this release's format. Where they are there already, it only reads. */
export async function prepareSchema(database: Database): Promise<void> {
  if ((await storedFormat(database.read)) === FORMAT_VERSION) return;
  await changeSchema(database, async (query) => {
    const format = await storedFormat(query);
    refuseNewerFormat(database.place, format);
    await requireUnicode(query, database.place);
    for (const migration of MIGRATIONS.slice(format)) await query(migration);
    await query("update stepwise_counters set value = $1 where name = 'format'", [FORMAT_VERSION]);
  });
}

/** Also notices that a newer release has migrated the tables since this process started. */
export async function checkSchema({ read, place }: Database): Promise<void> {
  // A read-only session refuses this update although it matches no row, and so leaves the pool.
  const [row] = await read<{ value: number }>(
    `with probe as (update stepwise_counters set value = value where false)
     select value from stepwise_counters where name = 'format'`,
  );
  refuseNewerFormat(place, row?.value ?? 0);
}
