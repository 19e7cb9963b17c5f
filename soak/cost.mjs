// What a step costs in CPU time and bytes. CPU time is read from /proc, so this needs Linux.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { cpuMs } from "../bench/measure.mjs";
import { sql } from "../test/support/postgres.mjs";
import { connectHttp, startHttp } from "../test/support/server.mjs";
import { ask } from "../test/support/steps.mjs";
import { times, together } from "./tools.mjs";

const STEPS = 10;
const RUNS_AT_ONCE = 10;
const RESULT_LENGTH = 500;

async function readings(site, server) {
  const serverCpu = { "server CPU ms": cpuMs(server.child.pid) };
  if (site.kind === "json") {
    const sizes = readdirSync(site.data, { recursive: true }).map((path) => statSync(join(site.data, path)).size);
    return { ...serverCpu, "bytes stored": sizes.reduce((sum, size) => sum + size) };
  }
  const databaseCpu = cpuMs(site.postgres.pid());
  const [{ stored, logged }] = await sql(
    site.url,
    "select pg_database_size(current_database()) as stored, pg_current_wal_lsn() - '0/0' as logged",
  );
  return { ...serverCpu, "database CPU ms": databaseCpu, "bytes stored": stored, "bytes of WAL": logged };
}

/** Each figure is for one step over HTTP, and includes that step's share of starting and ending its run. */
export async function cost(site, { runs }) {
  if (process.platform !== "linux") return undefined;
  const server = await startHttp(site.options);
  const session = await connectHttp(server.url);
  const id = await session.create({ name: "Cost", steps: times(STEPS, (index) => ask(index + 1)) });
  const result = () => randomBytes(RESULT_LENGTH).toString("base64").slice(0, RESULT_LENGTH);
  const perform = (count) =>
    together(RUNS_AT_ONCE, async () => {
      for (let run = 0; run < count / RUNS_AT_ONCE; run++) {
        const { json } = await session.walk(await session.ok("start_workflow", { id }), result);
        assert.equal(json.status, "completed");
      }
    });
  await perform(runs / 5);
  const before = await readings(site, server);
  await perform(runs);
  const after = await readings(site, server);
  await server.stop();
  const perStep = (name) => Number(((after[name] - before[name]) / (runs * STEPS)).toPrecision(3));
  return { steps: runs * STEPS, ...Object.fromEntries(Object.keys(after).map((name) => [name, perStep(name)])) };
}
