import { copyFileSync, cpSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test as anyTest, beforeAll, beforeEach, expect } from "vitest";
import { copyStarters } from "../../src/catalog/starters.ts";
import { PostgresStore } from "../../src/store/postgres/postgres-store.ts";
import { hasPostgres, startPostgres } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { runCli } from "../support/server.mjs";
import { AWKWARD, addRun, answer, COMPLETE, FAIL, journalOf, openFolder, RESUME, revisionOf } from "./samples.mjs";

const test = anyTest.runIf(hasPostgres);

let postgres;
let data;
let url;
let source;
let target;
beforeAll(async () => {
  if (hasPostgres) postgres = await startPostgres();
});
beforeEach(async () => {
  [data, url] = [scratchFolder(), await postgres.newDatabase()];
  [source, target] = [openFolder(data), await PostgresStore.open(url)];
  return () => target.close();
});

async function migrate(from = data) {
  const { code, stdout, stderr } = await runCli(["migrate", "--data", from, "--to", url, "--json"]);
  return { code, stderr, ...(stdout && JSON.parse(stdout)) };
}

async function addRevisions(store, id, descriptions) {
  let previous = await store.readRevision(id);
  for (const description of descriptions) {
    previous = revisionOf(id, previous, { description });
    await store.addRevision(previous);
  }
}

async function runsIn(store) {
  const { items } = await store.listRuns({ limit: 100 });
  const journals = await Promise.all(items.map(({ id }) => store.readEntries(id, 0)));
  return { items, journals, statistics: await store.readStatistics() };
}

test("copies a store whole into one that has its own starters, and then only what is new", async () => {
  await copyStarters(source);
  await copyStarters(target);
  const [starter] = (await source.listWorkflows()).items;
  await addRevisions(source, starter.id, ["Edited"]);
  await addRevisions(source, "w", ["First", AWKWARD]);
  await source.setFlag("adopted");
  await addRun(source, journalOf(COMPLETE, { at: 10 }));
  await source.prune(100, false);
  await addRun(source, journalOf([...Array(15).fill([FAIL, RESUME]).flat(), FAIL], { at: 200, owner: "ci" }));
  const open = await addRun(source, journalOf([answer(AWKWARD), answer("b")]), 2);

  expect(await migrate()).toMatchObject({ code: 0, revisions: { copied: 3, already_there: 6 }, runs: { copied: 2 } });
  expect(await runsIn(target)).toEqual(await runsIn(source));
  expect((await target.readStatistics()).get("w")).toMatchObject({ runs: 2, completed: 1 });
  for (const id of ["w", starter.id]) expect(await target.readRevision(id)).toEqual(await source.readRevision(id));
  expect(await target.hasFlag("adopted")).toBe(true);

  await source.addEntry(open.id, open.entries[2]);
  expect(await migrate()).toMatchObject({ code: 0, revisions: { copied: 0 }, runs: { copied: 1, already_there: 1 } });
  expect(await runsIn(target)).toEqual(await runsIn(source));
});

test("counts a store's statistics once, wherever it is moved, beside the target's own and another store's", async () => {
  await addRun(source, journalOf(COMPLETE));
  await addRun(target, journalOf([FAIL]));
  const [moved, second] = [scratchFolder(), scratchFolder()];
  cpSync(data, moved, { recursive: true });
  await addRun(openFolder(second), journalOf(COMPLETE));
  for (const folder of [data, second, moved]) {
    expect((await migrate(folder)).code).toBe(0);
    await target.prune(5000, false);
  }
  expect((await target.readStatistics()).get("w")).toMatchObject({ runs: 3, completed: 2 });
});

test("reports damaged files and conflicts, overwrites nothing, and copies the rest", async () => {
  await addRevisions(source, "damaged", ["One", "Two", "Three"]);
  writeFileSync(join(data, "workflows", "damaged.2.json"), "{ torn");
  writeFileSync(join(data, "runs", "torn.jsonl"), "{ torn");
  await addRevisions(source, "forked", ["One", "Ours", "Later"]);
  await addRevisions(target, "forked", ["One", "Theirs"]);
  await addRun(source, journalOf([answer("ours")], { id: "split" }));
  const theirs = await addRun(target, journalOf([answer("theirs")], { id: "split" }));
  await addRun(source, journalOf(COMPLETE, { id: "ahead" }), 2);
  await addRun(target, journalOf(COMPLETE, { id: "ahead" }));
  await addRun(source, journalOf([], { id: "whole" }));
  copyFileSync(join(data, "runs", "whole.jsonl"), join(data, "runs", "whole copy.jsonl"));

  const report = await migrate();
  expect(report).toMatchObject({ code: 1, revisions: { copied: 2 }, runs: { copied: 1, already_there: 1 } });
  const problems = [
    "damaged.2.json is damaged",
    "torn.jsonl is damaged",
    'revision 2 of workflow "forked"',
    "run split",
    "whole copy",
  ];
  expect(report.problems).toHaveLength(problems.length);
  for (const problem of problems) expect(report.stderr).toContain(problem);
  expect((await target.readRevision("damaged")).workflow.description).toBe("Three");
  expect((await target.readRevision("forked")).workflow.description).toBe("Theirs");
  expect(await target.readEntries("split", 0)).toEqual(theirs.entries);
});

test("refuses a folder that holds no store, and does not create it", async () => {
  const absent = join(data, "absent");
  expect(await migrate(absent)).toMatchObject({ code: 1, stderr: expect.stringContaining("There is no store in") });
  expect(existsSync(absent)).toBe(false);
});

test("copies records at their versions, and keeps one that the target has in another form", async () => {
  for (const version of [1, 2]) await source.writeRecord({ kind: "note", key: "a", version, value: version });
  await source.writeRecord({ kind: "note", key: "b", version: 1, value: "ours" });
  await target.writeRecord({ kind: "note", key: "b", version: 1, value: "theirs" });
  expect(await migrate()).toMatchObject({
    code: 1,
    problems: [expect.stringContaining('another note record for "b"')],
  });
  expect(await target.readRecord("note", "a")).toEqual({ kind: "note", key: "a", version: 2, value: 2 });
  expect((await target.readRecord("note", "b")).value).toBe("theirs");
});
