// What only the PostgreSQL store has: a schema, connections and a URL with a secret in it.
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { connect, createServer } from "node:net";
import pg from "pg";
import { test as anyTest, beforeAll, expect, onTestFinished } from "vitest";
import { PostgresStore } from "../../src/store/postgres/postgres-store.ts";
import { freePort } from "../support/connectors.mjs";
import { hasPostgres, sql, startPostgres } from "../support/postgres.mjs";
import { connectHttp, connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { AWKWARD, addRun, COMPLETE, FAIL, journalOf, RESUME } from "./samples.mjs";

const test = anyTest.runIf(hasPostgres);

let postgres;
beforeAll(async () => {
  if (hasPostgres) postgres = await startPostgres();
});

async function open(url, timeoutMs) {
  const store = await PostgresStore.open(url, timeoutMs);
  onTestFinished(() => store.close());
  return store;
}

function changed(url, parts) {
  return Object.assign(new URL(url), parts).href;
}

/** Stands between a store and the database. `onReply` decides what becomes of the database's next bytes. */
async function relayTo(url) {
  const relay = { onReply: undefined };
  const server = createServer((near) => {
    const far = connect(Number(new URL(url).port), "127.0.0.1");
    near
      .on("error", () => undefined)
      .on("close", () => far.destroy())
      .pipe(far);
    far.on("error", () => undefined).on("data", (bytes) => (relay.onReply ? relay.onReply(near) : near.write(bytes)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return Object.assign(relay, { url: changed(url, { port: server.address().port }) });
}

test("a stdio server and an HTTP replica share workflows and runs, and write no files", async () => {
  const url = await postgres.newDatabase();
  const [local, replica] = await Promise.all([
    connectStdio({ args: ["--store", url] }),
    startHttp({ env: { STEPWISE_STORE: url } }),
  ]);
  const remote = await connectHttp(replica.url, { sdk: 2 });
  const id = await local.create({
    name: "Shared",
    description: AWKWARD,
    outputs: ["r1", "r2"],
    steps: [ask(1), ask(2)],
  });
  const first = await remote.ok("start_workflow", { id: "shared" });
  await remote.ok("update_workflow", { id, updates: { steps: [ask(1), ask(2), ask(3)] }, increment_version: true });
  const second = await local.answer(first, { z: 1, a: AWKWARD });
  expect((await remote.answer(first, { z: 1, a: AWKWARD })).text).toBe(second.text);
  expect((await remote.answer(second, "b")).text).toContain(JSON.stringify({ r1: { z: 1, a: AWKWARD }, r2: "b" }));

  await local.ok("rollback_workflow", { workflow_id: id, target_version: "1.0.0" });
  const { revision, workflow } = (await remote.ok("get_workflow", { id })).json;
  expect([revision, workflow.description, workflow.steps.length, workflow.metadata.times_run]).toEqual([
    3,
    AWKWARD,
    2,
    1,
  ]);
  expect((await local.ok("list_workflows")).json.total).toBe(7);
  expect((await local.ok("list_executions", { status: "completed" })).json.executions).toHaveLength(1);
  expect([readdirSync(local.data), readdirSync(replica.data)]).toEqual([[], []]);

  const health = async () => (await fetch(new URL("/healthz", replica.url))).status;
  postgres.stop();
  const whileDown = await health().finally(postgres.start);
  expect([whileDown, await health()]).toEqual([503, 200]);
  expect(await replica.stop("SIGTERM")).toEqual(process.platform === "win32" ? [null, "SIGTERM"] : [0, null]);
});

test("stores that open together create the tables once, in the schema that the URL chooses", async () => {
  const url = await postgres.newDatabase();
  await sql(url, "create schema team");
  await Promise.all(Array.from({ length: 8 }, () => open(`${url}?options=-c%20search_path%3Dteam`)));
  expect(await sql(url, "select schemaname from pg_tables where tablename = 'stepwise_runs'")).toEqual([
    { schemaname: "team" },
  ]);
});

test("a newer format is refused untouched, and fails the health check of a store that is open", async () => {
  const url = await postgres.newDatabase();
  const store = await open(url);
  await sql(url, "update stepwise_counters set value = 99 where name = 'format'; drop table stepwise_flags");
  const contents = () => sql(url, "select database_to_xml(true, false, '')::text");
  const before = await contents();
  await expect(store.check()).rejects.toThrow("has format 99");
  expect(await runCli(["--http", "--port", "0", "--store", url])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Upgrade stepwise-mcp"),
  });
  expect(await contents()).toEqual(before);
});

test("a database that cannot be used is explained, and the password is never shown", async () => {
  const url = await postgres.newDatabase();
  await sql(url, "create role guest login password 'hunter2'");
  const cases = [
    [changed(url, { password: "hunter2" }), "Check the user and the password"],
    [changed(url, { pathname: "/absent" }), "Create that database"],
    [changed(url, { port: await freePort(), password: "hunter2" }), "Check that the database is running"],
    [changed(url, { username: "guest", password: "hunter2" }), "the right to create"],
    [changed(url, { search: "sslmode=verify-full&password=hunter2" }), "Check sslmode"],
    [await postgres.newDatabase("encoding 'LATIN1' template template0"), "ENCODING 'UTF8'"],
    ["postgres://127.0.0.1:1/hunter2@127.0.0.1/db", "percent-encoded"],
    ["postgres://user:hunter2", "is not valid"],
    ["mysql://user:hunter2@127.0.0.1/db", "is not valid"],
  ];
  for (const [given, fix] of cases) {
    const error = await PostgresStore.open(given).catch((caught) => caught);
    expect(error).toMatchObject({ code: "storage", message: expect.stringContaining(fix) });
    expect(error.stack).not.toMatch(/hunter2|w0rd/);
  }
});

test("a read-only database can be opened and read, and is not healthy", async () => {
  const url = await postgres.newDatabase();
  const { id, entries } = await addRun(await open(url), journalOf(COMPLETE));
  const store = await open(`${url}?options=-c%20default_transaction_read_only%3Don`);
  expect(await store.readEntries(id, 0)).toEqual(entries);
  await expect(store.check()).rejects.toThrow("The database is read-only");
});

test("a lost reply repeats a read but never a write, and silence ends in an error", async () => {
  const url = await postgres.newDatabase();
  await open(url);
  const relay = await relayTo(url);
  const store = await open(relay.url);
  const cutOnce = (socket) => {
    relay.onReply = undefined;
    socket.destroy();
  };
  const { id, entries } = await addRun(store, journalOf(COMPLETE), 2);
  relay.onReply = cutOnce;
  expect(await store.readEntries(id, 0)).toHaveLength(2);
  relay.onReply = cutOnce;
  await expect(store.addEntry(id, entries[2])).rejects.toMatchObject({ code: "storage" });
  await expect.poll(() => store.readEntries(id, 0), { timeout: 60_000 }).toEqual(entries);
  expect((await store.readStatistics()).get("w").runs).toBe(1);

  relay.onReply = () => undefined;
  await expect(PostgresStore.open(relay.url, 50)).rejects.toThrow(/timeout.*can be reached/);
});

test("a run that is being written is passed over by prune, and holds a rival up only until the timeout", async () => {
  const url = await postgres.newDatabase();
  const store = await open(url);
  const { id, entries } = await addRun(store, journalOf([FAIL, RESUME]), 2);
  const holder = new pg.Client(url);
  await holder.connect();
  await holder.query("begin; select from stepwise_runs for update");
  expect((await store.prune(5000, false)).runs).toBe(0);
  const hasty = await open(`${url}?statement_timeout=500`);
  await expect(hasty.addEntry(id, entries[2])).rejects.toThrow("another session holds a lock");
  await holder.end();
  expect(await store.addEntry(id, entries[2])).toBe(true);
});

test("pruning goes on past one batch, and leaves no entries behind", async () => {
  const url = await postgres.newDatabase();
  const store = await open(url);
  await addRun(store, journalOf(COMPLETE));
  await sql(
    url,
    `insert into stepwise_runs select id || copy, seq, status, needs_approval, step_id, updated_at, started_at,
       workflow_id, owner, first_summary from stepwise_runs, generate_series(1, 1200) as copy`,
  );
  // One run is longer than a batch may be.
  await sql(url, "update stepwise_runs set seq = 50000 where id like '%600'");
  expect((await store.prune(5000, true)).runs).toBe(1201);
  expect((await store.prune(5000, false)).runs).toBe(1201);
  expect(await sql(url, "select from stepwise_entries")).toEqual([]);
});

test("a self-signed certificate is refused with the settings that mend it, and each of them works", async () => {
  const url = await postgres.newDatabase();
  const root = `sslrootcert=${postgres.enableTls()}`;
  await expect(open(`${url}?sslmode=require`)).rejects.toThrow(/self-signed.*sslrootcert=FILE.*sslmode=no-verify/);
  await expect(open(`${url}?sslmode=require&${root}`)).resolves.toBeDefined();
  await expect(open(`${url}?sslmode=no-verify`)).resolves.toBeDefined();
  await expect(open(`${url}?uselibpqcompat=true&sslmode=verify-ca&${root}`)).resolves.toBeDefined();
});
