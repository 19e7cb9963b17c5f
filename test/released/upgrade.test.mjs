// Format 1 becomes format 2 without the loss of anything.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { PostgresStore } from "../../src/store/postgres/postgres-store.ts";
import { openFolder } from "../store/samples.mjs";
import { hasPostgres, PASSWORD, sql, startPostgres } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, ROOT, runCli } from "../support/server.mjs";
import { eventually, startWorker } from "../support/unattended.mjs";

const RELEASE = join(ROOT, "test", "fixtures", "released", "fb2ba53");
const EVERYTHING = { now: Date.now(), needs: [], limit: 1000 };

async function runsIn(store) {
  return (await store.listRuns({ limit: 1000 })).items;
}

/** Every open run is offered to a worker, and one that was ended early is listed as such. */
async function expectUpgraded(store) {
  const runs = await runsIn(store);
  const open = runs.filter(({ status }) => ["running", "waiting"].includes(status)).map(({ id }) => id);
  expect(open.length).toBeGreaterThan(10);
  expect((await store.takeDue(EVERYTHING)).map(({ runId }) => runId).sort()).toEqual(open.sort());
  expect(runs.filter(({ ended_early }) => ended_early)).toHaveLength(1);
}

describe("a folder", () => {
  function oldFolder() {
    const data = scratchFolder();
    cpSync(join(RELEASE, "data"), data, { recursive: true });
    return data;
  }
  const formatOf = (data) => JSON.parse(readFileSync(join(data, "store.json"), "utf8")).format;
  const journalsOf = (data) =>
    readdirSync(join(data, "runs")).map((name) => readFileSync(join(data, "runs", name), "utf8"));

  test("stays in format 1 while it is only read, and no journal is rewritten", async () => {
    const data = oldFolder();
    await runCli(["runs", "--data", data]);
    expect(formatOf(data)).toBe(1);
    await expectUpgraded(openFolder(data));
    expect([formatOf(data), journalsOf(data)]).toEqual([2, journalsOf(join(RELEASE, "data"))]);
  });

  test("whose upgrade was cut off is upgraded again", async () => {
    const data = oldFolder();
    await openFolder(data).takeDue(EVERYTHING);
    for (const name of readdirSync(join(data, "due")).slice(5)) rmSync(join(data, "due", name));
    writeFileSync(join(data, "store.json"), '{"format": 1}');
    await expectUpgraded(openFolder(data));
  });

  test("has its timers that are long past ended by a worker alone", async () => {
    const data = oldFolder();
    const waiting = async () => (await runsIn(openFolder(data))).filter(({ status }) => status === "waiting").length;
    const before = await waiting();
    await startWorker({ data });
    await eventually(async () => expect(await waiting()).toBeLessThan(before));
  });

  test("keeps its statistics right when a run that had ended early is resumed", async () => {
    const data = oldFolder();
    const { id, workflow_id } = (await runsIn(openFolder(data))).find(({ ended_early }) => ended_early);
    const session = await connectStdio({ data });
    await session.walk(await session.ok("control_execution", { execution_id: id, action: "resume" }));
    expect((await openFolder(data).readStatistics()).get(workflow_id)).toMatchObject({ runs: 1, completed: 1 });
  });
});

describe.runIf(hasPostgres)("a database", () => {
  let postgres;
  let roles = 0;
  beforeAll(async () => {
    postgres = await startPostgres();
  });

  /** A database from the release, and a role that may only read and write its tables. */
  async function oldDatabase() {
    const [url, role] = [await postgres.newDatabase(), `user${++roles}`];
    await sql(url, readFileSync(join(RELEASE, "postgres.sql"), "utf8"));
    await sql(
      url,
      `create role ${role} login password '${PASSWORD}'; grant select, insert, update, delete on all tables in schema public to ${role}`,
    );
    return { url, asRole: Object.assign(new URL(url), { username: role }).href };
  }
  const formatOf = async (url) =>
    Number((await sql(url, "select value from stepwise_counters where name = 'format'"))[0].value);

  async function expectUsable(url) {
    const store = await PostgresStore.open(url);
    await expectUpgraded(store).finally(() => store.close());
    const session = await connectStdio({ env: { STEPWISE_STORE: url }, args: ["--allow-shell"] });
    expect((await session.begin({ steps: [{ action: "shell", command: "true" }] })).json.status).toBe("completed");
    expect((await runCli(["lock", "Test", "--store", url])).code).toBe(0);
  }

  test("tells a role the one grant that it needs, and is untouched until then", async () => {
    const { url, asRole } = await oldDatabase();
    const { stderr } = await runCli(["list", "--store", asRole]);
    expect(await formatOf(url)).toBe(1);
    await sql(url, /GRANT .*;/.exec(stderr)[0]);
    await expectUsable(asRole);
    expect(await formatOf(url)).toBe(2);
  });

  test("needs no grant for a role, once another has upgraded it", async () => {
    const { url, asRole } = await oldDatabase();
    await (await PostgresStore.open(url)).close();
    await expectUsable(asRole);
  });

  test("is left in format 1 by an upgrade that dies at its last statement", async () => {
    const { url } = await oldDatabase();
    await sql(
      url,
      `create function die() returns trigger language plpgsql as 'begin perform pg_terminate_backend(pg_backend_pid()); return new; end';
      create trigger die before update on stepwise_counters for each row execute function die()`,
    );
    await expect(PostgresStore.open(url)).rejects.toMatchObject({ code: "storage" });
    expect([await formatOf(url), await sql(url, "select from pg_namespace where nspname = 'stepwise_work'")]).toEqual([
      1,
      [],
    ]);
    await sql(url, "drop trigger die on stepwise_counters");
    await expectUsable(url);
  });
});
