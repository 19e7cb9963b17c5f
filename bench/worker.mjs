// How soon a due run is picked up in a large store, and what a server costs while nothing is due.
import { setTimeout as sleep } from "node:timers/promises";
import { createStepwise } from "../dist/index.js";
import { hasPostgres, sql, startPostgres } from "../test/support/postgres.mjs";
import { scratchFolder } from "../test/support/scratch.mjs";
import { MAIN } from "../test/support/server.mjs";
import { copyRun } from "../test/support/studio.mjs";
import { cpuMs } from "./measure.mjs";
import { startServer } from "./rpc.mjs";

const WAITING = 10_000;
const FINISHED = 100_000;
const SAMPLES = 500;
const SAMPLE_EVERY_MS = 40;
const IDLE_MS = 30_000;
/** The starter sets no timers, so the server hears of each run only through the store. */
const NO_TIMERS = { now: Date.now, setTimeout: () => undefined, clearTimeout: () => undefined };

/** The time of the approval that follows the wait shows when the run was picked up. */
const WORKFLOW = {
  name: "Timed",
  inputs: { ms: {} },
  steps: [
    { action: "wait", duration_ms: "{{ms}}" },
    { action: "approval", message: "Go?" },
  ],
};

async function copyFinished({ data, store }, id) {
  if (!store) return copyRun(data, id, FINISHED);
  await sql(
    store,
    `
    insert into stepwise_runs
    select id || n, seq, status, needs_approval, step_id, updated_at, started_at, workflow_id, owner, first_summary
    from stepwise_runs, generate_series(1, ${FINISHED}) as n;
    insert into stepwise_entries select run_id || n, seq, body from stepwise_entries, generate_series(1, ${FINISHED}) as n`,
  );
}

async function measure(site) {
  const starter = await createStepwise({ ...site, clock: NO_TIMERS, worker: false });
  await starter.workflows.create(WORKFLOW);
  const start = (ms) => starter.runs.start("Timed", { inputs: { ms } });
  const { id } = await starter.runs.cancel((await start(1000)).id);
  await copyFinished(site, id);
  for (let count = 0; count < WAITING; count++) await start(86_400_000 + count);

  const server = await startServer(MAIN, scratchFolder(), [
    "--data",
    site.data,
    ...(site.store ? ["--store", site.store] : []),
  ]);
  await sleep(15_000);
  const before = cpuMs(server.pid);
  await sleep(IDLE_MS);
  const idle = (100 * (cpuMs(server.pid) - before)) / IDLE_MS;

  for (let count = 0; count < SAMPLES; count++) await Promise.all([start(500), sleep(SAMPLE_EVERY_MS)]);
  await sleep(5000);
  await server.stop();
  const { items } = await starter.runs.list({ needs_approval: true, limit: SAMPLES });
  await starter.close();
  if (items.length < SAMPLES) throw new Error(`Only ${items.length} of ${SAMPLES} runs were picked up`);
  const delays = items.map((run) => run.updated_at - run.started_at - 500).sort((first, second) => first - second);
  return {
    "pick-up, median ms": delays[SAMPLES / 2],
    "99th percentile": delays[SAMPLES * 0.99 - 1],
    longest: delays.at(-1),
    "idle, % of a core": Number(idle.toFixed(2)),
  };
}

export async function reportWorker() {
  if (process.platform !== "linux") return console.log("This part reads CPU time from /proc, so it needs Linux.");
  const rows = { JSON: await measure({ data: scratchFolder() }) };
  if (hasPostgres)
    rows.PostgreSQL = await measure({ data: scratchFolder(), store: await (await startPostgres()).newDatabase() });
  console.table(rows);
}
