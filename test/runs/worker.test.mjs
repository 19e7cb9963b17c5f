// Runs move with no model calling. Real processes share a store, and the tests only read it.
import { readdirSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { connectWithClock, createTestClock } from "../support/library.mjs";
import { hasPgBouncer, hasPostgres, startPostgres, throughPgBouncer } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { startStudio } from "../support/studio.mjs";
import { effectLog, endingOf, eventually, startWorker } from "../support/unattended.mjs";

const SHELL = ["--allow-shell"];
const GATE = { id: "gate", action: "approval", message: "Go?" };
const rest = (duration_ms, id = "rest") => ({ id, action: "wait", duration_ms });

let postgres;
beforeAll(async () => {
  if (hasPostgres) postgres = await startPostgres();
});

const STORES = [
  { kind: "a folder", isThere: true, url: () => undefined },
  { kind: "PostgreSQL", isThere: hasPostgres, url: () => postgres.newDatabase() },
  { kind: "PgBouncer", isThere: hasPgBouncer, url: async () => throughPgBouncer(await postgres.newDatabase()) },
];

for (const { kind, isThere, url } of STORES) {
  describe.runIf(isThere)(`on ${kind}`, () => {
    async function newSite() {
      const store = await url();
      return { data: scratchFolder(), store, env: store && { STEPWISE_STORE: store } };
    }

    test("an approval, a wait, a command and clean-up are done once, across a restart, by three rivals", async () => {
      const [site, log] = [await newSite(), effectLog()];
      const model = await connectStdio({ ...site, args: SHELL });
      const id = await model.create({
        name: "W",
        finally: ["tidy"],
        steps: [GATE, rest(1500), log.step("work"), log.step("tidy")],
      });
      const runs = await Promise.all([1, 2, 3].map(() => model.ok("start_workflow", { id })));
      await model.kill();
      const doomed = await startWorker({ ...site, args: SHELL });
      const approve = ({ run }) => runCli(["approve", run.execution_id, "--data", site.data], site);
      const approvals = await Promise.all(runs.map(approve));
      await doomed.stop("SIGTERM");
      await Promise.all([connectStdio, startHttp, startWorker].map((start) => start({ ...site, args: SHELL })));

      for (const run of runs) expect((await endingOf(run, site)).status).toBe("completed");
      expect(log.words().sort()).toEqual(["tidy", "tidy", "tidy", "work", "work", "work"]);
      expect(approvals[0].stdout).toMatch(/will do the rest/);
    });

    test("a run fails at its deadline with nobody looking, and can then be pruned", async () => {
      const site = await newSite();
      const starter = await connectWithClock({ data: site.data, store: site.store, worker: false });
      const first = await starter.begin({ timeout_ms: 5000, steps: [ask(1)] });
      const server = await connectStdio(site);
      expect((await endingOf(first, site)).error).toContain("timed out");
      const { executions } = (await server.ok("list_executions", {})).json;
      expect(executions).toMatchObject([{ status: "failed", updated_at: "1970-01-01T00:00:05.000Z" }]);
      const { stdout } = await runCli(["prune", "--older-than", "1d", "--json", "--data", site.data], site);
      expect(JSON.parse(stdout).runs).toBe(1);
    });

    test("a run that was ended early is marked in lists, and is no success until it has been resumed", async () => {
      const session = await connectStdio(await newSite());
      const first = await session.begin({ steps: [ask(1), ask(2)] });
      const figures = async () => [
        (await session.ok("list_executions", {})).json.executions[0].ended_early,
        (await session.ok("get_workflow", { id: "Test" })).json.workflow.metadata.success_rate,
      ];
      await session.answer(first, "a", { next_step_needed: false });
      expect(await figures()).toEqual([true, 0]);
      await session.walk(await session.ok("control_execution", { ...first.run, action: "resume" }));
      expect(await figures()).toEqual([undefined, 1]);
    });
  });
}

test("a stdio server that nobody calls runs the command after a wait, in the folder where the run began", async () => {
  const [data, folder] = [scratchFolder(), scratchFolder()];
  const before = await connectStdio({ data, args: [...SHELL, "--max-wait", "0"], cwd: folder });
  const first = await before.begin({
    steps: [GATE, rest(300), { action: "shell", command: "pwd -P", save_result_as: "out" }],
  });
  await before.kill();
  await runCli(["approve", first.run.execution_id, "--data", data]);
  await connectStdio({ data, args: SHELL, cwd: scratchFolder() });
  expect((await endingOf(first, { data })).variables.out.stdout.trim()).toBe(realpathSync(folder));
  await eventually(() => expect(readdirSync(join(data, "due"))).toEqual([]));
});

test("what a person does in Studio takes effect with no call from the model", async () => {
  const log = effectLog();
  const { model, api } = await startStudio({ args: SHELL });
  const id = await model.create({
    name: "W",
    finally: ["tidy"],
    steps: [GATE, { id: "test", action: "shell", command: "exit 1" }, log.step("tidy")],
  });
  const [approved, cancelled] = [await model.ok("start_workflow", { id }), await model.ok("start_workflow", { id })];
  const pathOf = ({ run }) => `runs/${run.execution_id}`;
  const { task } = (await api(pathOf(approved))).json.approvals[0];
  await api(`${pathOf(approved)}/decision`, { body: { task, approved: true } });
  expect(await endingOf(approved, model)).toMatchObject({ status: "failed", failed_step: "test" });
  await api(`${pathOf(approved)}/control`, { body: { type: "resume" } });
  expect((await endingOf(approved, model)).calls.map(({ step_id }) => step_id)).toEqual([
    "test",
    "tidy",
    "test",
    "tidy",
  ]);
  await api(`${pathOf(cancelled)}/control`, { body: { type: "cancel" } });
  expect((await endingOf(cancelled, model)).status).toBe("cancelled");
  expect(log.words()).toEqual(["tidy", "tidy", "tidy"]);
});

test("cancel does the clean-up itself where it may, and otherwise says who will", async () => {
  const log = effectLog();
  const session = await connectStdio({ args: SHELL });
  const id = await session.create({ name: "W", finally: ["tidy"], steps: [ask(1), log.step("tidy")] });
  const runs = [await session.ok("start_workflow", { id }), await session.ok("start_workflow", { id })];
  await session.close();
  const cancel = ({ run }, ...args) => runCli(["cancel", run.execution_id, "--data", session.data, ...args]);
  expect((await cancel(runs[0])).stdout).toMatch(/lacks --allow-shell.*will do the rest/s);
  expect(log.words()).toEqual([]);
  expect((await cancel(runs[1], ...SHELL)).stdout).toContain('"W" was cancelled');
  expect(log.words()).toEqual(["tidy"]);
  expect(await cancel(runs[1])).toMatchObject({ code: 1, stderr: expect.stringContaining("already ended") });
});

test("due events take effect as of their own times, however late the first look is", async () => {
  let now = 0;
  const session = await connectWithClock({ clock: { now: () => now }, worker: false });
  const steps = [rest(400_000, "a"), rest(400_000, "b")];
  const [inTime, late] = [
    await session.begin({ timeout_ms: 2_000_000, steps }),
    await session.begin({ timeout_ms: 700_000, steps }),
  ];
  now = 2_300_000;
  expect((await session.ok("get_execution", inTime.run)).json.status).toBe("completed");
  expect((await session.ok("get_execution", late.run)).json).toMatchObject({ status: "failed", failed_step: "b" });
});

test("a long stretch of steps after a timer keeps that timer's time", async () => {
  let now = 0;
  const session = await connectWithClock({ clock: { now: () => now }, worker: false });
  const steps = [rest(100_000), { action: "loop", over: 4000, steps: [3] }, { action: "transform", value: "item + 1" }];
  const first = await session.begin({ timeout_ms: 900_000, steps });
  now = 1_000_000;
  expect((await session.stepwise.runs.wait(first.run.execution_id)).status).toBe("completed");
});

test("a damaged journal that is due holds up no other run", async () => {
  const [data, clock] = [scratchFolder(), createTestClock(0)];
  const starter = await connectWithClock({ data, clock, worker: false });
  const [damaged, sound] = [await starter.begin({ steps: [rest(1000)] }), await starter.begin({ steps: [rest(2000)] })];
  writeFileSync(join(data, "runs", `${damaged.run.execution_id}.jsonl`), "rubbish\n");
  const server = await connectStdio({ data });
  expect((await endingOf(sound, server)).status).toBe("completed");
  await eventually(() => expect(server.stderr()).toContain("is damaged"));
});
