// How long many agent steps take, and what enabled schedules cost a worker while none is due.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createStepwise } from "../dist/index.js";
import { hasPostgres, startPostgres } from "../test/support/postgres.mjs";
import { atEnd, scratchFolder } from "../test/support/scratch.mjs";
import { MAIN, testEnvironment } from "../test/support/server.mjs";
import { startEndpoint } from "../test/support/web.mjs";
import { cpuMs, interleaved, mapValues, mapValuesInTurn, timed } from "./measure.mjs";
import { startServer } from "./rpc.mjs";

const STEPS = 100;
const AT_ONCE = 20;
const ROUNDS = 3;
const SCHEDULES = 1000;
const SETTLE_MS = 20_000;
/** A worker reads all enabled triggers afresh every five minutes, and that has to count once. */
const IDLE_MS = 5 * 60_000;

const flagsFor = ({ data, store }) => ["--data", data, ...(store ? ["--store", store] : [])];

/** A new server, so the time includes loading the engine. */
async function timeAgentSteps(site, agent) {
  const agents = { slow: { ...agent, concurrency: AT_ONCE } };
  writeFileSync(join(site.data, "config.json"), JSON.stringify({ agents }));
  const steps = [
    { id: "all", action: "loop", over: STEPS, concurrency: AT_ONCE, steps: ["one"] },
    { id: "one", action: "prompt", description: "Look at item {{item}}" },
  ];
  const library = await createStepwise({ ...site, worker: false });
  await library.workflows.create({ name: "Many", agent: "slow", steps });
  const server = await startServer(MAIN, scratchFolder(), flagsFor(site));
  try {
    let reply;
    const ms = await timed(async () => {
      reply = await server.call("start_workflow", { id: "Many" });
    });
    const { usage } = await library.runs.get(reply.run.execution_id);
    if (reply.run.status !== "completed" || usage.agent_calls !== STEPS) throw new Error(reply.text);
    return ms;
  } finally {
    await server.stop();
    await library.close();
  }
}

async function reportAgentSteps(stores) {
  const endpoint = await startEndpoint(() => sleep(1000, "done"));
  const agents = { endpoint: endpoint.agent, command: { command: "cat > /dev/null; sleep 1; echo done" } };
  const rows = await mapValuesInTurn(stores, async (newSite) => {
    const contenders = mapValues(agents, (agent) => async () => timeAgentSteps(await newSite(), agent));
    return mapValues(await interleaved(ROUNDS, contenders), Math.round);
  });
  console.log(`${STEPS} agent steps of 1 s, ${AT_ONCE} at once, in ms`);
  console.table(rows);
}

/** Each workflow has a daily schedule that is about twelve hours away. Without `enabling`, none is enabled. */
async function withSchedules(site, enabling) {
  const library = await createStepwise({ ...site, worker: false });
  const hour = (new Date().getUTCHours() + 12) % 24;
  for (let count = 0; count < SCHEDULES; count++) {
    const triggers = [{ schedule: `${count % 60} ${hour} * * *`, timezone: "UTC" }];
    const steps = [{ action: "prompt", description: "Write the digest" }];
    const { id } = await library.workflows.create({ name: `Daily ${count}`, triggers, steps });
    if (enabling) await library.triggers.enable(id, enabling);
  }
  await library.close();
  return site;
}

async function idleShare(site) {
  const args = [MAIN, "worker", ...flagsFor(site)];
  const worker = spawn(process.execPath, args, { env: testEnvironment(), stdio: ["ignore", "ignore", "inherit"] });
  atEnd(() => worker.kill("SIGKILL"));
  await sleep(SETTLE_MS);
  const before = cpuMs(worker.pid);
  await sleep(IDLE_MS);
  const share = (100 * (cpuMs(worker.pid) - before)) / IDLE_MS;
  worker.kill();
  await once(worker, "exit");
  return share;
}

async function reportIdleSchedules(stores) {
  const rows = await mapValuesInTurn(stores, async (newSite) => [
    await withSchedules(await newSite()),
    await withSchedules(await newSite(), { follow: false }),
    await withSchedules(await newSite(), { follow: true }),
  ]);
  // All workers idle side by side, so a busy moment hits them alike.
  const shares = mapValues(rows, (sites) => Promise.all(sites.map(idleShare)));
  const table = await mapValuesInTurn(shares, async (measuring) => {
    const [none, pinned, followed] = await measuring;
    const row = { "none enabled": none, "added, pinned": pinned - none, "added, with --follow": followed - none };
    return mapValues(row, (share) => Number(share.toFixed(2)));
  });
  console.log(`An idle worker with ${SCHEDULES} schedules, in % of a core`);
  console.table(table);
}

export async function reportUnattended() {
  if (process.platform !== "linux") return console.log("This part reads CPU time from /proc, so it needs Linux.");
  const stores = { JSON: () => ({ data: scratchFolder() }) };
  if (hasPostgres) {
    const postgres = await startPostgres();
    stores.PostgreSQL = async () => ({ data: scratchFolder(), store: await postgres.newDatabase() });
  }
  await reportAgentSteps(stores);
  await reportIdleSchedules(stores);
}
