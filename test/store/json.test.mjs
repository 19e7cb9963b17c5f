import * as fs from "node:fs";
import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { createFile, replaceFile } from "../../src/shared/files.ts";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, MAIN, ROOT, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { addRun, answer, COMPLETE, FAIL, openFolder, journalOf as sampleJournal } from "./samples.mjs";

// Only Windows and unusual disks give these errors, so two calls are made to give them.
vi.mock("node:fs", async (original) => {
  const real = await original();
  return { ...real, renameSync: vi.fn(real.renameSync), linkSync: vi.fn(real.linkSync) };
});

const THREE = { steps: [ask(1), ask(2), ask(3)] };
const journalOf = ({ data }, { run }) => join(data, "runs", `${run.execution_id}.jsonl`);
const failWith = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test("a run survives kill -9, and goes on in any process that shares the folder", async () => {
  const one = await connectStdio();
  const other = await connectStdio({ data: one.data });
  const first = await one.begin(THREE);
  const second = await other.answer(first, "a");
  const third = await one.answer(second, "b");
  await one.kill();
  const restarted = await connectStdio({ data: one.data });
  expect(await restarted.answer(second, "b")).toEqual(third);
  expect((await restarted.answer(third, "c")).json.final_variables).toEqual({ r1: "a", r2: "b", r3: "c" });
  expect((await other.ok("get_workflow", { id: "Test" })).json.workflow.metadata.times_run).toBe(1);
});

test.skipIf(process.platform === "win32")("the store is private to the user", async () => {
  const session = await connectStdio({ data: join(scratchFolder(), "new") });
  await session.walk(await session.begin(THREE));
  const paths = ["", ...readdirSync(session.data, { recursive: true })];
  expect(paths.filter((path) => statSync(join(session.data, path)).mode & 0o077)).toEqual([]);
});

test("a damaged file is kept and reported, and the rest still works", async () => {
  const before = await connectStdio();
  const [broken, whole] = [
    await before.create({ name: "Broken", ...THREE }),
    await before.create({ name: "Whole", ...THREE }),
  ];
  const lost = await before.answer(await before.ok("start_workflow", { id: whole }), "a");
  const files = [
    join(before.data, "workflows", `${broken}.1.json`),
    journalOf(before, lost),
    join(before.data, "store.json"),
  ];
  for (const file of files) writeFileSync(file, "{ torn");

  const session = await connectStdio({ data: before.data });
  expect((await session.ok("list_workflows")).json.warnings).toEqual([
    expect.stringContaining(`${files[0]} is damaged`),
  ]);
  expect((await session.ok("list_executions")).json.warnings).toEqual([
    expect.stringContaining(`${files[1]} is damaged`),
  ]);
  expect((await session.call("get_workflow", { id: broken })).text).toContain("is damaged");
  expect((await session.answer(lost, "b")).text).toContain("is damaged");
  expect((await session.walk(await session.ok("start_workflow", { id: "Whole" }))).json.status).toBe("completed");
  expect(files.map((file) => readFileSync(file, "utf8"))).toEqual(files.map(() => "{ torn"));
});

test("a torn last journal line loses nothing, and a lost middle line is reported", async () => {
  const session = await connectStdio();
  const second = await session.answer(await session.begin(THREE), "a");
  const path = journalOf(session, second);
  appendFileSync(path, '{"write":"x","entry":{"seq":3,"he');
  expect((await session.ok("list_executions")).json.executions).toMatchObject([{ step_id: 2 }]);
  const third = await session.answer(second, "b");
  const restarted = await connectStdio({ data: session.data });
  expect((await restarted.answer(third, "c")).json.final_variables).toEqual({ r1: "a", r2: "b", r3: "c" });
  writeFileSync(path, readFileSync(path, "utf8").replace('"seq":2', "junk"));
  expect((await restarted.call("get_execution", third.run)).text).toContain("entry 2 cannot be read");
});

test("a line that lacks only its line break wins over the next, in a list too", async () => {
  const data = scratchFolder();
  const store = openFolder(data);
  const [failing, answering] = [FAIL, answer("a")].map((event) => sampleJournal([event], { id: "r" }));
  await addRun(store, failing);
  const path = join(data, "runs", "r.jsonl");
  fs.truncateSync(path, statSync(path).size - 1);
  const other = openFolder(data);
  expect(await other.addEntry("r", answering.entries[1])).toBe(false);
  expect((await other.listRuns({ limit: 1 })).items).toMatchObject([{ status: "failed" }]);
});

test("a snapshot of the statistics that is ahead of its ledger is set aside", async () => {
  const data = scratchFolder();
  await addRun(openFolder(data), sampleJournal(COMPLETE));
  writeFileSync(join(data, "statistics.json"), JSON.stringify({ offset: 300_000, statistics: [], pending: [] }));
  expect((await openFolder(data).readStatistics()).get("w").runs).toBe(1);
});

test("the health check fails while a folder is missing", async () => {
  const data = scratchFolder();
  const store = openFolder(data);
  fs.rmdirSync(join(data, "runs"));
  await expect(store.check()).rejects.toMatchObject({ code: "storage" });
});

test("statistics are exact after a crash between the ledger and the journal", async () => {
  const session = await connectStdio();
  const id = await session.create({ name: "Counted", steps: [ask(1)] });
  await session.walk(await session.ok("start_workflow", { id }));
  const cutOff = await session.ok("start_workflow", { id });
  const journal = readFileSync(journalOf(session, cutOff));
  await session.walk(cutOff);
  // The first run's entry landed and the second's did not. Neither verdict was written.
  const ledger = join(session.data, "statistics.jsonl");
  writeFileSync(ledger, readFileSync(ledger, "utf8").replace(/^.*"landed".*$/gm, ""));
  writeFileSync(journalOf(session, cutOff), journal);

  const restarted = await connectStdio({ data: session.data });
  const timesRun = async () => (await restarted.ok("get_workflow", { id })).json.workflow.metadata.times_run;
  expect(await timesRun()).toBe(1);
  await restarted.walk(cutOff);
  expect(await timesRun()).toBe(2);
});

test("a step writes as much late in a long run as early in it", async () => {
  const session = await connectStdio();
  let reply = await session.begin({
    steps: [{ id: 1, action: "loop", over: 400, steps: [2], save_result_as: "all" }, ask(2)],
  });
  for (let turn = 0; turn < 399; turn++) reply = await session.answer(reply, "x".repeat(500));
  const lengths = readFileSync(journalOf(session, reply), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.length);
  expect(lengths.at(-1)).toBeLessThan(lengths[20] * 1.05);
});

test("a store from a newer format is refused untouched", async () => {
  const data = scratchFolder();
  writeFileSync(join(data, "store.json"), '{"format": 99}');
  expect(await runCli(["--data", data])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Upgrade stepwise-mcp"),
  });
  expect(readdirSync(data)).toEqual(["store.json"]);
});

test("a busy rename is retried, and a disk without hard links still lets one writer win", () => {
  const path = join(scratchFolder(), "file");
  fs.linkSync.mockImplementationOnce(failWith("ENOTSUP")).mockImplementationOnce(failWith("ENOTSUP"));
  expect([createFile(path, "first"), createFile(path, "second"), readFileSync(path, "utf8")]).toEqual([
    true,
    false,
    "first",
  ]);
  fs.renameSync.mockImplementationOnce(failWith("EPERM")).mockImplementationOnce(failWith("EPERM"));
  replaceFile(path, "third");
  expect(readFileSync(path, "utf8")).toBe("third");
});

test("a list follows an ended run that another process reopens, ends again or removes", async () => {
  const lister = await connectStdio();
  const other = await connectStdio({ data: lister.data });
  const listed = async () => (await lister.ok("list_executions")).json.executions.map(({ status }) => status);
  const failed = await other.answer(await other.begin(THREE), undefined, { error: "No" });
  expect(await listed()).toEqual(["failed"]);
  const resumed = await other.ok("control_execution", { execution_id: failed.run.execution_id, action: "resume" });
  // Reading the statistics takes the same news from the ledger first.
  await lister.ok("list_workflows");
  expect(await listed()).toEqual(["running"]);
  await other.walk(resumed);
  await other.begin(THREE);
  expect(await listed()).toEqual(["running", "completed"]);
  await other.walk(await other.ok("control_execution", { ...failed.run, action: "rewind", to: "3" }));
  expect(await listed()).toEqual(["completed", "running"]);
  rmSync(journalOf(other, failed));
  expect(await listed()).toEqual(["running"]);
});

test("a folder that keeps no times and cannot be synced shows what another process wrote", async () => {
  const command = [process.execPath, "--require", join(ROOT, "test", "support", "like-exfat.cjs"), MAIN];
  const reader = await connectStdio({ command });
  const totals = async () => [
    (await reader.ok("list_workflows")).json.total,
    (await reader.ok("list_executions")).json.total,
  ];
  const [workflows, runs] = await totals();
  const writer = await connectStdio({ command, data: reader.data });
  await writer.begin({
    steps: [
      { action: "wait", duration_ms: 10 },
      { action: "prompt", description: "Go" },
    ],
  });
  expect(await totals()).toEqual([workflows + 1, runs + 1]);
});
