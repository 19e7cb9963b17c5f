// Workers under faults, with no model calling.

import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { buildQuickWorker } from "./quick-worker.mjs";
import { seeded, together } from "./tools.mjs";
import { Unattended } from "./unattended.mjs";

const WORKERS = 3;
const OPEN_RUNS = 24;
const BACKLOG = 60;
const TOP_UP_EVERY = 25;
/** A worker on PostgreSQL first has to open its connections. */
const LONGEST_LIFE_MS = { json: 80, postgres: 160 };

/** Three workers share a backlog. Each is killed at a random moment and replaced, `kills` times in all. */
export async function killWorkers(site, { kills, seed }) {
  const random = seeded(seed);
  const load = await Unattended.prepare(site);
  await load.topUp(BACKLOG);
  const script = buildQuickWorker(site, load.pluginFile);
  let [begun, done] = [0, 0];
  let toppingUp = Promise.resolve();
  await together(WORKERS, async () => {
    while (begun++ < kills) {
      if (begun % TOP_UP_EVERY === 1) toppingUp = toppingUp.then(() => load.topUp(BACKLOG));
      const worker = await load.launch({ script });
      await sleep(random(LONGEST_LIFE_MS[site.kind]));
      await worker.kill();
      if (++done % 500 === 0) console.error(`  ${done} of ${kills} kills`);
    }
  });
  await toppingUp;
  return { kills: done, ...(await load.finish()) };
}

/** What tells each kind of write on the wire. */
const STATEMENTS = {
  entry: /extend run|update stepwise_runs/,
  "new job": /INSERT INTO stepwise_work\.job \(\s+id,\s+name,\s+data/,
  "removed job": /DELETE FROM stepwise_work\.job\s+WHERE name = \$1\s+AND id IN/,
  "taken job": /FOR UPDATE SKIP LOCKED/,
  commit: /commit\0/,
};

/** A loopback proxy that now and then cuts a connection at a write: before it arrives, or before its reply does. */
async function cuttingProxy(url, random, counts) {
  const target = new URL(url);
  const server = createServer((client) => {
    const database = connect(Number(target.port), "127.0.0.1");
    for (const socket of [client, database]) socket.on("error", () => undefined);
    client.on("close", () => database.end());
    database.pipe(client);
    client.on("data", (chunk) => {
      const kind = Object.keys(STATEMENTS).find((name) => STATEMENTS[name].test(chunk.toString("latin1")));
      const isCut = kind !== undefined && random(20) === 0;
      if (!isCut || random(2) === 0) database.write(chunk);
      if (!isCut) return;
      counts[kind]++;
      client.destroy();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const proxied = Object.assign(new URL(url), { port: server.address().port });
  return { url: proxied.href, close: () => server.close() };
}

async function failingStore(site, random) {
  if (site.kind === "postgres") {
    const counts = Object.fromEntries(Object.keys(STATEMENTS).map((kind) => [kind, 0]));
    const { url, close } = await cuttingProxy(site.url, random, counts);
    return { launch: { env: { STEPWISE_STORE: url } }, counts: () => counts, close };
  }
  const preload = fileURLToPath(new URL("failing-files.cjs", import.meta.url));
  const kinds = ["openSync", "writeSync", "fdatasyncSync", "fsyncSync", "mkdirSync", "rmSync"];
  return {
    launch: { nodeArgs: ["--require", preload], env: { FAILING_FOLDER: site.data } },
    counts: (worker) =>
      Object.fromEntries(kinds.map((kind) => [kind, worker.stderr().split(`injected ${kind}`).length - 1])),
  };
}

/** One worker, never restarted, meets at least `each` failures at every kind of write. */
export async function failWrites(site, { each, seed }) {
  if (site.kind === "json" && process.platform !== "linux") return undefined;
  const load = await Unattended.prepare(site);
  const failing = await failingStore(site, seeded(seed));
  let worker;
  while (!worker) worker = await load.launch(failing.launch);
  while (Math.min(...Object.values(failing.counts(worker))) < each) {
    assert.ok(worker.isAlive(), `the worker died: ${worker.stderr().slice(-2000)}`);
    await load.topUp(OPEN_RUNS);
    await sleep(100);
  }
  const figures = await load.finish(worker);
  failing.close?.();
  return { ...failing.counts(worker), ...figures };
}

/** The database is stopped under a worker and started again, as a crash and as a clean shutdown by turns. */
export async function cutOffDatabase(site, { rounds, seed }) {
  const random = seeded(seed);
  const load = await Unattended.prepare(site);
  const worker = await load.launch();
  for (let round = 0; round < rounds; round++) {
    await load.topUp(OPEN_RUNS);
    await sleep(random(400));
    site.postgres.stop(round % 2 === 0 ? "immediate" : "fast");
    await sleep(random(600));
    site.postgres.start();
    // Connections that broke while they were idle show it now, and not in the middle of a start.
    await sleep(100);
  }
  return { outages: rounds, ...(await load.finish(worker)) };
}
