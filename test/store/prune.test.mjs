// The command, and what pruning must mind in a folder. contract.test.mjs has the rules that both stores share.
import { randomUUID } from "node:crypto";
import { appendFileSync, existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { JournalFiles } from "../../src/store/json/journals.ts";
import { PostgresStore } from "../../src/store/postgres/postgres-store.ts";
import { hasPostgres, startPostgres } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { runCli } from "../support/server.mjs";
import { addRun, COMPLETE, FAIL, journalOf, openFolder, RESUME } from "./samples.mjs";

const daysAgo = (days) => Date.now() - days * 86_400_000;

let data;
let store;
beforeEach(() => {
  data = scratchFolder();
  store = openFolder(data);
});

test.for(["JSON", "PostgreSQL"])("the command counts, and then removes, on %s", async (kind, { skip }) => {
  skip(kind === "PostgreSQL" && !hasPostgres);
  const url = kind === "JSON" ? "" : await (await startPostgres()).newDatabase();
  if (url) store = await PostgresStore.open(url);
  await addRun(store, journalOf(COMPLETE, { at: daysAgo(91) }));
  await addRun(store, journalOf(COMPLETE, { at: daysAgo(89), id: "recent" }));
  const prune = (...words) => runCli(["prune", "--older-than", "90d", "--data", data, "--store", url, ...words]);
  expect(JSON.parse((await prune("--dry-run", "--json")).stdout)).toMatchObject({
    dry_run: true,
    runs: 1,
    problems: [],
  });
  expect(await prune()).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Removed 1 run that ended before/) });
  expect((await store.listRuns({ limit: 5 })).items).toMatchObject([{ id: "recent" }]);
  expect((await store.readStatistics()).get("w").runs).toBe(2);
  await store.close();
});

test.each(["90", "-1d", "3 months"])("the age %s is refused", async (age) => {
  expect(await runCli(["prune", `--older-than=${age}`, "--data", data])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("such as 90d"),
  });
});

test("a run whose verdict was lost in a crash still counts once its journal is gone", async () => {
  await addRun(store, journalOf(COMPLETE));
  const ledger = join(data, "statistics.jsonl");
  writeFileSync(ledger, readFileSync(ledger, "utf8").replace(/^.*"landed".*$/gm, ""));
  expect((await openFolder(data).prune(5000, false)).runs).toBe(1);
  expect((await openFolder(data).readStatistics()).get("w").runs).toBe(1);
});

test("a run that is resumed after prune has read it stays", async () => {
  const { id, entries } = await addRun(store, journalOf([FAIL, RESUME]));
  expect(new JournalFiles(join(data, "runs"), false).remove(id, 2)).toBe(false);
  // A seal that lands behind the entry it raced has lost.
  appendFileSync(join(data, "runs", `${id}.jsonl`), '{"seal":3}\n');
  expect(await openFolder(data).readEntries(id, 0)).toEqual(entries);
  expect((await store.listRuns({ limit: 5 })).items).toMatchObject([{ status: "running" }]);
});

test("a prune that was killed after sealing a run has removed it, and the next takes the file", async () => {
  const { id, entries } = await addRun(store, journalOf([FAIL, RESUME]), 2);
  appendFileSync(join(data, "runs", `${id}.jsonl`), '{"seal":3}\n');
  expect(await store.addEntry(id, entries[2])).toBe(false);
  expect(await store.listRuns({ limit: 5 })).toEqual({ items: [], total: 0, problems: [] });
  await store.prune(0, false);
  expect(readdirSync(join(data, "runs"))).toEqual([]);
  expect((await openFolder(data).readStatistics()).get("w").runs).toBe(1);
});

test("abandoned temporary files go, while fresh ones, other files and damaged journals stay", async () => {
  const temporary = (folder) => join(data, folder, `.${randomUUID()}.tmp`);
  const [abandoned, fresh] = [["", "runs", "workflows"].map(temporary), temporary("runs")];
  const others = [join(data, ".notes.tmp"), join(data, "runs", "torn.jsonl")];
  for (const path of [...abandoned, fresh, ...others]) writeFileSync(path, "{ torn");
  for (const path of [...abandoned, ...others]) utimesSync(path, 0, 0);
  expect((await store.prune(0, true)).temporary_files).toBe(3);
  expect(await runCli(["prune", "--older-than", "0s", "--data", data])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("3 leftover temporary files"),
    stderr: expect.stringContaining("torn.jsonl is damaged"),
  });
  expect([...abandoned, fresh, ...others].filter(existsSync)).toEqual([fresh, ...others]);
});
