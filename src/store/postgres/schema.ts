import { digestOf } from "../../shared/digest.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { FIRST_LOOK } from "../due.ts";
import { FORMAT_VERSION, refuseNewerFormat } from "../store.ts";
import type { Database, Query } from "./database.ts";
import { DueQueue, queueTables } from "./queue.ts";

/** An arbitrary number that names the advisory lock. Every release must use the same. */
const MIGRATION_LOCK = 0x53_74_65_70;

const JOBS_AT_ONCE = 1000;

/**
 * Whatever a user wrote is kept as JSON in a text column. jsonb would reorder keys and refuse NUL and lone
 * surrogates, and plain text would refuse the one and replace the other.
 */
const FIRST_TABLES = `
   create table stepwise_counters (name text primary key, value bigint not null);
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
   create table stepwise_imports (source text primary key, tallies text not null);`;

/**
 * The schema of all that format 2 adds. pg-boss needs one of its own, and a role can then make the whole upgrade with
 * one right, without owning the first tables.
 */
async function workSchema(query: Query): Promise<string> {
  const [row] = await query<{ name: string }>(
    "select nspname as name from pg_class, pg_namespace where pg_class.oid = 'stepwise_counters'::regclass and pg_namespace.oid = relnamespace",
  );
  return row?.name === "public" ? "stepwise_work" : `stepwise_work_${digestOf(row?.name).slice(0, 8)}`;
}

async function requireRightToCreateSchema(query: Query, place: string): Promise<void> {
  const [row] = await query<{ is_allowed: boolean; fix: string }>(
    `select has_database_privilege(current_database(), 'create') as is_allowed,
       format('GRANT CREATE ON DATABASE %I TO %I;', current_database(), current_user) as fix`,
  );
  if (row?.is_allowed) return;
  throw new StepwiseError(
    `The store in ${place} needs a schema for its queue, which this user may not create. Nothing was changed. Have the database's owner run this, and start again: ${row?.fix}`,
    "storage",
  );
}

/** Whoever may write runs gets the use of the new schema. */
async function shareWorkSchema(query: Query, schema: string): Promise<void> {
  const writers = await query<{ role: string }>(
    `select distinct case when grantee = 0 then 'public' else grantee::regrole::text end as role
     from pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
     where oid = 'stepwise_runs'::regclass and privilege_type = 'INSERT'`,
  );
  for (const { role } of writers) {
    await query(`
      grant usage on schema ${schema} to ${role};
      grant select, insert, update, delete on all tables in schema ${schema} to ${role};
      grant execute on function ${schema}.create_queue to ${role}`);
  }
}

async function addWorkSchema(query: Query, place: string): Promise<void> {
  await requireRightToCreateSchema(query, place);
  const schema = await workSchema(query);
  await query(queueTables(schema));
  await query(`create table ${schema}.records (
    kind text collate "C", key text collate "C", version bigint not null, body text not null, primary key (kind, key))`);
  await shareWorkSchema(query, schema);

  const queue = new DueQueue(query, schema);
  await queue.prepare([FIRST_LOOK]);
  const open = await query<{ id: string }>("select id from stepwise_runs where status in ('running', 'waiting')");
  for (let start = 0; start < open.length; start += JOBS_AT_ONCE) {
    const batch = open.slice(start, start + JOBS_AT_ONCE);
    await queue.add(
      query,
      batch.map(({ id }) => ({ runId: id, due: FIRST_LOOK })),
    );
  }
}

/** Item n takes a database from format n to n + 1. Released items never change. */
const MIGRATIONS: ((query: Query, place: string) => Promise<unknown>)[] = [
  (query) => query(FIRST_TABLES),
  addWorkSchema,
];

async function storedFormat(query: Query): Promise<number> {
  const tables = await query(
    "select from pg_tables where tablename = 'stepwise_counters' and schemaname = any (current_schemas(false))",
  );
  if (tables.length === 0) return 0;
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

/** One transaction does it all, so a crash leaves the earlier format as it was. */
function migrate(database: Database): Promise<void> {
  return database.transaction(async (query) => {
    await query("select pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
    const format = await storedFormat(query);
    refuseNewerFormat(database.place, format);
    await requireUnicode(query, database.place);
    for (const migration of MIGRATIONS.slice(format)) await migration(query, database.place);
    await query("update stepwise_counters set value = $1 where name = 'format'", [FORMAT_VERSION]);
  });
}

/** Brings the tables up to this release's format, and gives the name of the work schema. Usually it only reads. */
export async function prepareSchema(database: Database): Promise<string> {
  if ((await storedFormat(database.read)) !== FORMAT_VERSION) await migrate(database);
  return workSchema(database.read);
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
