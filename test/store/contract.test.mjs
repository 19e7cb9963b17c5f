// What every store must do. `one` and `other` share their data and nothing else, as two processes would.

import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { summarize } from "../../src/engine/data/summary.ts";
import { dueKey } from "../../src/store/due.ts";
import { MemoryStore } from "../../src/store/memory-store.ts";
import { PostgresStore } from "../../src/store/postgres/postgres-store.ts";
import { addTallies } from "../../src/store/tallies.ts";
import { hasPostgres, startPostgres } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { eventually } from "../support/unattended.mjs";
import { AWKWARD, addRun, answer, COMPLETE, FAIL, journalOf, openFolder, RESUME, revisionOf } from "./samples.mjs";

let postgres;
beforeAll(async () => {
  if (hasPostgres) postgres = await startPostgres();
});

const KINDS = [
  { kind: "JSON", create: scratchFolder, open: openFolder },
  { kind: "PostgreSQL", create: () => postgres.newDatabase(), open: PostgresStore.open },
  { kind: "memory", create: () => new MemoryStore(), open: (store) => store },
];
const APPROVAL = { steps: [{ id: "gate", action: "approval", message: "Go?" }] };

function statisticsOf(journals) {
  const statistics = new Map();
  addTallies(
    statistics,
    journals.flatMap(({ entries }) => entries.flatMap((entry) => entry.tallies ?? [])),
  );
  return statistics;
}

describe.each(KINDS)("the $kind store", ({ kind, create, open }) => {
  let one;
  let other;
  beforeEach(async ({ skip }) => {
    skip(kind === "PostgreSQL" && !hasPostgres);
    const place = await create();
    [one, other] = await Promise.all([open(place), open(place)]);
    return () => Promise.all([one.close(), other.close()]);
  });
  const idsOf = async (filter) => (await other.listRuns({ limit: 50, ...filter })).items.map(({ id }) => id);

  test("starts empty and healthy, and remembers flags", async () => {
    await one.check();
    expect(await one.listWorkflows()).toEqual({ items: [], problems: [] });
    expect(await one.listRuns({ limit: 5 })).toEqual({ items: [], total: 0, problems: [] });
    expect([await one.readRevision("w"), await one.readEntries("r", 0)]).toEqual([undefined, []]);
    expect(await one.readStatistics()).toEqual(new Map());
    expect(await other.hasFlag("done")).toBe(false);
    await Promise.all([one.setFlag("done"), one.setFlag("done")]);
    expect(await other.hasFlag("done")).toBe(true);
  });

  test("keeps every revision, and its list is the same object until one is added", async () => {
    const first = revisionOf("w");
    const second = revisionOf("w", first, { name: "Renamed" });
    await one.addRevision(first);
    const [before, beside] = await Promise.all([other.listWorkflows(), other.listWorkflows()]);
    expect(beside).toBe(before);
    expect(await one.addRevision(first)).toBe(false);
    expect(await other.listWorkflows()).toBe(before);
    expect(await other.readRevision("w")).toEqual(first);

    await one.addRevision(second);
    expect((await other.listWorkflows()).items).toMatchObject([{ id: "w", name: "Renamed", revision: 2 }]);
    expect(before.items).toMatchObject([{ name: "w", revision: 1, steps_count: 2 }]);
    const read = await Promise.all([undefined, 1, 3, 2 ** 40].map((number) => other.readRevision("w", number)));
    expect(read).toEqual([second, first, undefined, undefined]);
  });

  test("lists every workflow that is added while it is being listed", async () => {
    const ids = Array.from({ length: 40 }, (_, index) => `w${index}`);
    await Promise.all(ids.map((id) => one.addRevision(revisionOf(id)).then(() => other.listWorkflows())));
    expect((await other.listWorkflows()).items.map(({ id }) => id).sort()).toEqual(ids.sort());
  });

  test("lets exactly one writer add a revision or an entry, and counts only its tallies", async () => {
    const writers = [one, other, one, other, one, other];
    const revisions = writers.map((_, index) => revisionOf("w", undefined, { name: `By ${index}` }));
    const saved = await Promise.all(writers.map((store, index) => store.addRevision(revisions[index])));
    expect(revisions.filter((_, index) => saved[index])).toEqual([await one.readRevision("w")]);

    const rivals = writers.map((_, index) => journalOf([answer(`a${index}`), answer(`b${index}`)], { id: "r" }));
    for (const seq of [1, 2, 3]) {
      const entries = rivals.map((rival) => rival.entries[seq - 1]);
      const added = await Promise.all(writers.map((store, index) => store.addEntry("r", entries[index])));
      expect(entries.filter((_, index) => added[index])).toEqual(await other.readEntries("r", seq - 1));
    }
    expect((await one.readStatistics()).get("w")).toMatchObject({ runs: 1, completed: 1 });
  });

  test("replaces a record only with the version after the stored one", async () => {
    const at = (version, value = version) => ({ kind: "note", key: AWKWARD, version, value });
    expect([await one.readRecord("note", AWKWARD), await one.listRecords("note")]).toEqual([
      undefined,
      { items: [], problems: [] },
    ]);
    expect(await one.writeRecord(at(2))).toBe(false);
    for (const version of [1, 2, 3, 4]) expect(await one.writeRecord(at(version))).toBe(true);
    // The earlier versions are gone by now, and a slow writer must not bring one back.
    for (const version of [1, 2, 3, 4, 6]) expect(await other.writeRecord(at(version, "late"))).toBe(false);
    expect(await other.readRecord("note", AWKWARD)).toEqual(at(4));

    const value = { zebra: AWKWARD, a: null };
    await other.writeRecord(at(5, value));
    await other.writeRecord({ kind: "other", key: AWKWARD, version: 1, value: null });
    expect(JSON.stringify((await one.listRecords("note")).items)).toBe(JSON.stringify([at(5, value)]));
    expect(await one.readRecord("note", "../other")).toBeUndefined();
  });

  test("loses no change to a record that writers race for", async () => {
    async function append(store, item) {
      for (;;) {
        const { version = 0, value = [] } = (await store.readRecord("list", "k")) ?? {};
        if (await store.writeRecord({ kind: "list", key: "k", version: version + 1, value: [...value, item] })) return;
      }
    }
    const items = Array.from({ length: 12 }, (_, index) => index);
    await Promise.all(items.map((item) => append(item % 2 ? one : other, item)));
    const { version, value } = await one.readRecord("list", "k");
    expect([version, value.sort((first, second) => first - second)]).toEqual([12, items]);
  });

  test("offers a run from its time on, to those who can move it, until an entry supersedes that", async () => {
    const { id, entries } = journalOf([FAIL], { fields: { timeout_ms: 500 } });
    const [time] = entries[0].head.due;
    const needing = { for: "call", at: 1000, need: "shell", since: 1 };
    const future = { ...time, at: Date.now() + 1e9 };
    entries[0].head.due.push(needing, future);
    await one.addEntry(id, entries[0]);
    const take = async (needs) =>
      (await other.takeDue({ now: Date.now(), needs, limit: 10 })).map(({ runId, key }) => [runId, key]);
    expect(await take(["program git"])).toEqual([[id, dueKey(time)]]);
    await one.addEntry(id, entries[1], [time, future]);
    const [delivery, ...others] = await other.takeDue({ now: future.at, needs: ["shell"], limit: 10 });
    expect([delivery.key, others]).toEqual([dueKey(needing), []]);
    await delivery.later();
    await eventually(async () => expect(await take(["shell"])).toEqual([[id, delivery.key]]));
  });

  test("reads a journal of many megabytes in order", async () => {
    const steps = Array.from({ length: 8 }, (_, index) => ({ action: "prompt", description: `Step ${index}` }));
    const journal = journalOf(
      steps.map((_, index) => answer(String(index).repeat(2_500_000))),
      { fields: { steps } },
    );
    await addRun(one, journal);
    expect((await other.readEntries(journal.id, 2)).map(({ seq }) => seq)).toEqual([3, 4, 5, 6, 7, 8, 9]);
  });

  test("refuses an entry that would leave a gap", async () => {
    const { id, entries } = journalOf(COMPLETE);
    expect(await one.addEntry(id, entries[1])).toBe(false);
    await one.addEntry(id, entries[0]);
    expect(await one.addEntry(id, entries[2])).toBe(false);
    expect(await other.readEntries(id, 0)).toEqual([entries[0]]);
    expect(await other.readStatistics()).toEqual(new Map());
    await expect(other.readEntries(id, 2)).rejects.toMatchObject({ code: "storage" });
  });

  test("gives back any text, the order of keys and a large value", async () => {
    const value = { zebra: AWKWARD, [AWKWARD]: 1e-7, a: [null, 2 ** 53 - 1] };
    const fields = { name: AWKWARD, description: AWKWARD };
    const revision = revisionOf("w", undefined, fields);
    const events = [answer(value), answer("é".repeat(1_400_000))];
    const { id, entries } = await addRun(one, journalOf(events, { fields, owner: AWKWARD, inputs: value }));
    await one.addRevision(revision);

    expect(JSON.stringify(await other.readRevision("w"))).toBe(JSON.stringify(revision));
    expect(JSON.stringify(await other.readEntries(id, 0)) === JSON.stringify(entries)).toBe(true);
    expect((await other.listWorkflows()).items).toMatchObject([{ description: AWKWARD }]);
    const { items } = await other.listRuns({ limit: 5, owner: AWKWARD });
    expect(JSON.stringify(items)).toBe(JSON.stringify([summarize(entries[0].origin, entries[2].head)]));
    expect(await idsOf({ owner: AWKWARD.replace("\ud83d", "\ufffd") })).toEqual([]);
  });

  test("lists runs newest first, by any filter and in pages", async () => {
    await addRun(one, journalOf(COMPLETE, { id: "done", at: 100, owner: "ci" }));
    await addRun(one, journalOf([FAIL], { id: "failed", at: 200, workflowId: "x" }));
    await addRun(one, journalOf([], { id: "gated", at: 300, fields: APPROVAL, owner: "ci" }));
    await addRun(one, journalOf([answer("a")], { id: "open", at: 400, owner: "ops" }));
    expect(await idsOf({})).toEqual(["open", "gated", "failed", "done"]);
    expect(await idsOf({ workflow_id: "x" })).toEqual(["failed"]);
    expect(await idsOf({ workflow_ids: ["x", "none"] })).toEqual(["failed"]);
    expect(await idsOf({ except_workflow_ids: ["w", "none"] })).toEqual(["failed"]);
    expect(await idsOf({ owner: "ci", status: "completed" })).toEqual(["done"]);
    expect(await idsOf({ owner: "" })).toEqual([]);
    expect(await idsOf({ needs_approval: true })).toEqual(["gated"]);
    expect(await idsOf({ needs_approval: false, workflow_id: "w" })).toEqual(["open", "done"]);
    expect(await other.listRuns({ limit: 2, offset: 1 })).toMatchObject({
      items: [{ step_id: "gate" }, { step_id: 1 }],
      total: 4,
    });
    expect(await other.listRuns({ limit: 2, offset: 9 })).toMatchObject({ items: [], total: 4 });
  });

  test("finds runs by their inputs, by when they began, and by whether they wait for a person", async () => {
    const fields = { steps: [{ id: "ask", action: "wait_for_input", prompt: "Well?" }, ...APPROVAL.steps] };
    const asked = { city: "Zürich (old town)", count: 42, odd: AWKWARD };
    await addRun(one, journalOf([], { id: "asks", at: 100, fields, inputs: asked }));
    await addRun(one, journalOf([answer("a")], { id: "gated", at: 200, fields, inputs: { note: "count=7 of 42" } }));
    await addRun(one, journalOf([], { id: "open", at: 300, owner: "Zürich" }));
    expect((await other.listRuns({ limit: 5, needs_person: true })).items).toEqual([
      expect.not.objectContaining({ needs_answer: true }),
      expect.objectContaining({ id: "asks", step_id: "ask", status: "running", needs_answer: true }),
    ]);
    expect(await idsOf({ started_from: 200 })).toEqual(["open", "gated"]);
    expect(await idsOf({ started_from: 100, started_before: 300 })).toEqual(["gated", "asks"]);
    const searches = [
      ["ZÜRICH (old", ["asks"]],
      ["42", ["gated", "asks"]],
      ["count=42", ["asks"]],
      ["count=7", ["gated"]],
      ["city = zür", ["asks"]],
      ["z.rich", []],
      [AWKWARD, ["asks"]],
    ];
    for (const [input, ids] of searches) expect([input, await idsOf({ input })]).toEqual([input, ids]);
  });

  test("keeps exact statistics of many runs, reopened ones too, while they are read", async () => {
    const journals = Array.from({ length: 300 }, (_, index) =>
      journalOf([[FAIL], COMPLETE, [FAIL, RESUME, ...COMPLETE]][index % 3], { at: index, workflowId: `w${index % 2}` }),
    );
    await Promise.all(
      journals.map((journal, index) => addRun(index % 5 ? one : other, journal).then(() => other.readStatistics())),
    );
    expect(await one.readStatistics()).toEqual(statisticsOf(journals));
    expect(await other.readStatistics()).toEqual(statisticsOf(journals));
    expect((await other.readStatistics()).get("w0")).toMatchObject({ runs: 150, completed: 100 });
  });

  test("prunes only runs that ended before the time, and keeps their statistics", async () => {
    const journals = [
      journalOf(COMPLETE, { id: "done" }),
      journalOf([FAIL], { id: "failed" }),
      journalOf([{ type: "cancel" }], { id: "cancelled" }),
      journalOf([], { id: "open" }),
      journalOf([], { id: "gated", at: 900, fields: APPROVAL }),
      journalOf(COMPLETE, { id: "recent", at: 1998 }),
    ];
    for (const journal of journals) await addRun(other, journal);
    expect(await one.prune(2000, true)).toEqual({ runs: 3, temporary_files: 0, problems: [] });
    expect(await idsOf({})).toHaveLength(6);
    expect(await one.prune(2000, false)).toEqual({ runs: 3, temporary_files: 0, problems: [] });
    expect(await idsOf({})).toEqual(["recent", "open", "gated"]);
    expect(await other.readStatistics()).toEqual(statisticsOf(journals));
    expect(await other.readEntries("done", 0)).toEqual([]);
    await expect(other.readEntries("done", 2)).rejects.toMatchObject({ code: "not_found" });
  });

  test("does not reopen a run that has been pruned since it was read", async () => {
    const journal = await addRun(one, journalOf([FAIL, RESUME]), 2);
    await other.prune(2000, false);
    expect(await one.addEntry(journal.id, journal.entries[2])).toBe(false);
    expect(await idsOf({})).toEqual([]);
    expect((await one.readStatistics()).get("w").runs).toBe(1);
  });
});
