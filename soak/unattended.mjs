// Runs that no model minds, a record of their side effects, and the audit of a store against it.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createStepwise } from "../dist/index.js";
import { atEnd, scratchFolder } from "../test/support/scratch.mjs";
import { MAIN, testEnvironment } from "../test/support/server.mjs";
import { withStore } from "./sites.mjs";

const PLUGIN = `
import { appendFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
async function run({ log, line }) {
  await sleep(1);
  appendFileSync(log, line + "\\n");
}
export default { actions: [{ name: "once", run }, { name: "again", idempotent: true, run }] };`;

/** A call that a kill cuts off fails as unknown, and the run goes on, so every run must complete. */
function effect(id, action, mark = id) {
  const line = `{{label}} ${mark}`;
  const call = action === "shell" ? { command: `echo ${line} >> {{log}}` } : { line, log: "{{log}}" };
  return { id, action, ...call, error_handling: "continue" };
}

const WORKFLOW = {
  name: "Unattended",
  enforce: true,
  inputs: { label: {}, log: {} },
  finally: ["tidy"],
  steps: [
    { id: "rest", action: "wait", duration_ms: 200 },
    { id: "gate", action: "approval", message: "Go?", timeout_ms: 1, on_timeout: "approve" },
    effect("command", "shell"),
    { id: "each", action: "loop", over: 2, concurrency: 2, steps: ["pass"] },
    effect("pass", "once", "pass{{item}}"),
    effect("repeatable", "again"),
    effect("tidy", "once"),
  ],
};
const EFFECTS = { command: ["command"], pass: ["pass1", "pass2"], tidy: ["tidy"] };
/** The starter sets no timers, so only the workers move its runs. */
const NO_TIMERS = { now: Date.now, setTimeout: () => undefined, clearTimeout: () => undefined };
/** With no run ending for this long, the rest count as stranded. */
export const STRANDED_AFTER_MS = 90_000;

export class Unattended {
  /** Labels by run id. */
  runs = new Map();
  open = [];
  workers = new Set();

  /** `triggersFor(log)` gives the workflow's triggers, if it is to have any. */
  static async prepare(site, triggersFor) {
    const load = new Unattended();
    const { data } = site.options;
    writeFileSync(join(data, "plugin.mjs"), PLUGIN);
    writeFileSync(join(data, "config.json"), JSON.stringify({ plugins: ["./plugin.mjs"] }));
    const log = join(scratchFolder(), "effects");
    writeFileSync(log, "");
    const starter = await createStepwise({ data, store: site.url, allowShell: true, clock: NO_TIMERS, worker: false });
    atEnd(() => starter.close());
    atEnd(() => {
      for (const child of load.workers) child.kill("SIGKILL");
    });
    const { id: workflowId } = await starter.workflows.create({ ...WORKFLOW, triggers: triggersFor?.(log) });
    return Object.assign(load, {
      site,
      log,
      pluginFile: join(data, "plugin.mjs"),
      starter,
      workflowId,
      store: await site.open(),
    });
  }

  /** Gives `{kill(signal), stderr()}` once the worker runs, or nothing if it could not start. */
  async launch({ nodeArgs = [], script = MAIN, env } = {}) {
    const { data, env: ofSite } = this.site.options;
    const args = [...nodeArgs, script, "worker", "--allow-shell", "--data", data];
    const child = spawn(process.execPath, args, {
      env: testEnvironment({ ...ofSite, ...env }),
      stdio: ["ignore", "ignore", "pipe"],
    });
    const exited = once(child, "exit");
    let log = "";
    const isRunning = new Promise((resolve) => {
      child.stderr.on("data", (chunk) => {
        log += chunk;
        if (log.includes("The worker is running")) resolve(true);
      });
    });
    const kill = (signal = "SIGKILL") => child.kill(signal) && exited;
    this.workers.add(child);
    exited.then(() => this.workers.delete(child));
    if (!(await Promise.race([isRunning, exited.then(() => false)]))) return undefined;
    return { pid: child.pid, kill, isAlive: () => child.exitCode === null, stderr: () => log };
  }

  /** Starts runs until `count` are open. */
  async topUp(count) {
    const isOpen = async (id) => (await this.store.readEntries(id, 0)).at(-1).head.status === "waiting";
    const states = await Promise.all(this.open.map(isOpen));
    this.open = this.open.filter((_, index) => states[index]);
    while (this.open.length < count) {
      const label = `run${this.runs.size}`;
      const { id } = await this.starter.runs.start(this.workflowId, { inputs: { label, log: this.log } });
      this.adopt(id, label);
    }
  }

  /** Counts a run among those that must finish, and that are audited. */
  adopt(id, label) {
    this.runs.set(id, label);
    this.open.push(id);
  }

  /** Lets a worker, or else a new one, finish what is left. Then it holds the store to the record. */
  async finish(survivor) {
    const worker = survivor ?? (await this.launch());
    for (let [left, since] = [Infinity, Date.now()]; this.open.length > 0; await sleep(100)) {
      await this.topUp(0);
      if (this.open.length < left) [left, since] = [this.open.length, Date.now()];
      if (Date.now() - since > STRANDED_AFTER_MS) break;
    }
    await worker.kill("SIGTERM");
    await this.store.close();
    assert.deepEqual(this.open, [], "stranded runs");
    return this.audit();
  }

  async audit() {
    const counts = new Map();
    for (const line of readFileSync(this.log, "utf8").split("\n")) counts.set(line, (counts.get(line) ?? 0) + 1);
    let unknown = 0;
    for (const [id, label] of this.runs) {
      const { status, handled = [] } = await this.starter.runs.get(id);
      assert.equal(status, "completed", `run ${id}`);
      for (const { error } of handled) assert.match(error, /its outcome is unknown/);
      for (const [step, marks] of Object.entries(EFFECTS)) {
        const made = marks.map((mark) => counts.get(`${label} ${mark}`) ?? 0);
        const excused = handled.filter(({ step_id }) => step_id === step).length;
        assert.ok(Math.max(...made) <= 1, `step ${step} of run ${id} was done twice`);
        assert.ok(made.filter((count) => count === 0).length <= excused, `step ${step} of run ${id} was lost`);
      }
      assert.ok(counts.get(`${label} repeatable`) >= 1, `the repeatable step of run ${id} was lost`);
      unknown += handled.length;
    }
    const { runs, completed } = (await withStore(this.site, (store) => store.readStatistics())).get(this.workflowId);
    assert.deepEqual([runs, completed], [this.runs.size, this.runs.size], "statistics");
    return { "unattended runs": this.runs.size, "calls reported as unknown": unknown };
  }
}
