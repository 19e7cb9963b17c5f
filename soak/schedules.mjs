// Schedules under replicas that are killed. A slot is one time of one schedule.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Presence } from "../src/triggers/presence.ts";
import { buildQuickWorker } from "./quick-worker.mjs";
import { seeded, times, together, until } from "./tools.mjs";
import { STRANDED_AFTER_MS, Unattended } from "./unattended.mjs";

const REPLICAS = 3;
const SCHEDULES = ["a", "b", "c", "d"];
const SECOND = 1000;
const LONGEST_LIFE_MS = 1500;
/** Slots are fired within about this time of a whole second. */
const FIRING_MS = 60;

const labelOf = (id, time) => `${id}-${time}`;

function nextSecond() {
  return (Math.floor(Date.now() / SECOND) + 1) * SECOND;
}

/** Half of the lives end while slots are being fired, which few would by chance. */
function lifeMs(random) {
  return random(2) === 0 ? random(LONGEST_LIFE_MS) : nextSecond() - Date.now() + random(FIRING_MS);
}

/** The runs in the store, each with the label of its slot. */
async function firedRuns({ starter }) {
  const { items } = await starter.runs.list({ limit: Number.MAX_SAFE_INTEGER });
  return items.map(({ id, status, inputs }) => ({ id, status, label: inputs.label }));
}

/** A replica counts as running once it has loaded the triggers, and has said so in the store. */
async function untilMinding({ store }, replica) {
  const presence = new Presence(store);
  while (!(await presence.running()).some(({ pid }) => pid === replica.pid)) {
    assertAlive(replica);
    await sleep(10);
  }
}

function assertAlive(replica) {
  assert.ok(replica.isAlive(), `a replica died: ${replica.stderr().slice(-2000)}`);
}

export function auditSlots(slots, runs) {
  const labels = runs.map(({ label }) => label);
  const completed = new Set(runs.filter(({ status }) => status === "completed").map(({ label }) => label));
  const faults = {
    missing: slots.filter((slot) => !labels.includes(slot)),
    doubled: labels.filter((label, index) => labels.indexOf(label) !== index),
    stranded: slots.filter((slot) => labels.includes(slot) && !completed.has(slot)),
  };
  assert.deepEqual(faults, { missing: [], doubled: [], stranded: [] });
}

/** Waits until each slot has a completed run, or none has got one for too long. */
async function settle(load, slots) {
  const wanted = new Set(slots);
  for (let [best, since] = [0, Date.now()]; Date.now() - since < STRANDED_AFTER_MS; await sleep(500)) {
    const runs = await firedRuns(load);
    const done = runs.filter(({ label, status }) => wanted.has(label) && status === "completed").length;
    if (done >= slots.length) return;
    if (done > best) [best, since] = [done, Date.now()];
  }
}

/** Three replicas fire schedules of one slot a second. Each is killed and replaced, but never the last that runs. */
export async function killSchedulers(site, { slots: count, seed }) {
  const random = seeded(seed);
  const load = await Unattended.prepare(site, (log) =>
    SCHEDULES.map((id) => {
      const inputs = { label: labelOf(id, "{{event.time}}"), log };
      return { id, schedule: "* * * * * *", timezone: "UTC", overlap: "allow", inputs };
    }),
  );
  const script = buildQuickWorker(site, load.pluginFile);
  const launch = async () => (await load.launch({ script })) ?? assert.fail("a replica could not start");
  const replicas = await together(REPLICAS, launch);
  await load.starter.triggers.enable(load.workflowId);
  for (const replica of replicas) await untilMinding(load, replica);

  const first = nextSecond();
  const seconds = times(count / SCHEDULES.length, (index) => first + index * SECOND);
  const slots = seconds.flatMap((time) => SCHEDULES.map((id) => labelOf(id, new Date(time).toISOString())));
  let [running, kills] = [REPLICAS, 0];
  await together(REPLICAS, async (index) => {
    while (Date.now() < seconds.at(-1)) {
      await sleep(lifeMs(random));
      while (running === 1) await until(() => running > 1);
      running--;
      assertAlive(replicas[index]);
      await replicas[index].kill();
      kills++;
      replicas[index] = await launch();
      await untilMinding(load, replicas[index]);
      running++;
    }
  });

  await settle(load, slots);
  auditSlots(slots, await firedRuns(load));
  await load.starter.triggers.disable(load.workflowId);
  await Promise.all(replicas.map((replica) => replica.kill("SIGTERM")));
  for (const { id, label } of await firedRuns(load)) load.adopt(id, label);
  return { slots: slots.length, kills, ...(await load.finish()) };
}
