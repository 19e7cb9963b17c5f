import { expect, test } from "vitest";
import { Memory } from "../../src/runtime/memory.ts";
import { MemoryStore } from "../../src/store/memory-store.ts";
import { workspace } from "../cli/workspace.mjs";
import { begin, connectTo, openLibrary } from "../support/library.mjs";
import { connectHttp, connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";

const append = (value, fields) => ({ action: "remember", key: "seen", append: value, ...fields });
const SEEN = {
  name: "Seen",
  memory: { seen: [] },
  inputs: { who: {} },
  outputs: ["memory"],
  steps: [append("{{who}}")],
};

onEachStore((newSite) => {
  test("runs at once in three processes lose no append", async () => {
    const site = await newSite();
    const chats = await Promise.all([1, 2, 3].map(() => connectStdio(site)));
    await chats[0].create(SEEN);
    const names = Array.from({ length: 30 }, (_, index) => index);
    await Promise.all(names.map((who) => chats[who % 3].ok("start_workflow", { id: "Seen", inputs: { who } })));
    const shown = async (...flags) =>
      JSON.parse((await runCli(["memory", "Seen", "--data", site.data, ...flags], site)).stdout);
    expect((await shown()).seen.toSorted((a, b) => a - b)).toEqual(names);
    expect([await shown("--clear"), await shown()]).toEqual([{ seen: [] }, { seen: [] }]);
  });
});

test("outlasts runs and revisions, keeps types, and is shown to the model as it changes", async () => {
  const stepwise = await openLibrary();
  const chat = await connectTo(stepwise);
  await chat.create(SEEN);
  await stepwise.runs.start("Seen", { inputs: { who: { id: 7, note: "{{who}}" } } });
  const steps = [ask(1), { action: "remember", key: "count", value: "{{memory.count | plus: 1}}" }, ask(3)];
  await stepwise.workflows.update("Seen", { updates: { memory: { seen: [], count: 5 }, inputs: {}, steps } });
  const first = await chat.ok("start_workflow", { id: "Seen" });
  expect(first.text).toContain('+ memory: {"seen":[{"id":7,"note":"{{who}}"}],"count":5}');
  expect((await chat.answer(first, "x")).text).toMatch(/~ memory: .*"count":6/);
});

test("passes that remember side by side all show in the run", async () => {
  const steps = [{ action: "loop", over: 20, as: "n", concurrency: 20, steps: [2] }, append("{{n}}")];
  const run = await begin(await openLibrary(), { memory: { seen: [] }, steps });
  expect(new Set(run.variables.memory.seen).size).toBe(20);
});

test("a sub-workflow has its own, and a workflow's own variable wins", async () => {
  const stepwise = await openLibrary();
  await stepwise.workflows.create(SEEN);
  const call = (who) => ({ action: "workflow", workflow: "Seen", inputs: { who }, save_result_as: "inner" });
  const outer = { memory: { seen: [] }, inputs: { memory: {} }, steps: [append("outer"), call("a"), call("b")] };
  const run = await begin(stepwise, outer, { inputs: { memory: "mine" } });
  expect(run.variables).toEqual({ memory: "mine", inner: { memory: { seen: ["a", "b"] } } });
});

test("each authenticated caller has their own", async () => {
  const { data, cli, write } = workspace();
  const tokens = ["one", "two"].map((name) => ({ name, token: name.repeat(12), role: "admin" }));
  const { url } = await startHttp({ data, args: ["--config", write("config.json", { tokens })] });
  const [one, two] = await Promise.all(tokens.map(({ token }) => connectHttp(url, { token })));
  await one.create(SEEN);
  await one.ok("start_workflow", { id: "Seen", inputs: { who: "a" } });
  expect(
    (await two.ok("start_workflow", { id: "Seen", inputs: { who: "b" } })).json.final_variables.memory.seen,
  ).toEqual(["b"]);
  const { stdout, stderr } = await cli("memory Seen");
  expect(JSON.parse(stdout)).toEqual({ seen: [] });
  expect((await cli(`memory Seen --json --owner ${/\S*one/.exec(stderr)[0]}`)).json).toEqual({ seen: ["a"] });
});

test("a mock run leaves it alone, and a file's is found by its path", async () => {
  const { cli } = workspace({ "w.json": SEEN, "mock.json": {} });
  await cli("run w.json --input who=real");
  expect((await cli("run w.json --input who=mock --mock mock.json --json")).json.final_variables.memory).toEqual({
    seen: ["mock"],
  });
  expect((await cli("memory w.json --json")).json).toEqual({ seen: ["real"] });
});

test("a value past the limit fails its step, and changes nothing", async () => {
  const stepwise = await openLibrary();
  await stepwise.workflows.create(SEEN);
  const start = (who) => stepwise.runs.start("Seen", { inputs: { who } });
  await start("first");
  expect((await start("x".repeat(300_000))).error).toMatch(/limit is 0.25 MB.*--clear/);
  expect((await start("next")).variables.memory.seen).toEqual(["first", "next"]);
});

test("a placeholder without a value fails its step, and is not remembered", async () => {
  const stepwise = await openLibrary();
  await stepwise.workflows.create({ ...SEEN, steps: [append("{{who.email}}")] });
  const start = (who) => stepwise.runs.start("Seen", { inputs: { who } });
  expect((await start({})).error).toContain("who.email has no value");
  expect((await start({ email: "a@example.com" })).variables.memory.seen).toEqual(["a@example.com"]);
});

test("an append that is made again, as after a crash, counts once", async () => {
  const memory = new Memory(new MemoryStore());
  const context = { state: { origin: { id: "run", workflows: [] } }, pinned: { id: "w", workflow: SEEN } };
  const call = { action: "remember", key: "seen", value: "a", is_append: true };
  for (const id of [1, 2, 1]) await memory.plan({ context, task: { id } }, call).perform(new AbortController().signal);
  expect(await memory.read("w")).toEqual({ seen: ["a", "a"] });
});

test.each([
  [{ key: "sen", append: 1 }, "errors", 'Did you mean "seen"'],
  [{ key: "seen" }, "errors", "Give either value"],
  [{ key: "seen", value: 1, append: 1 }, "errors", "Give either value"],
  [{ key: "count", append: 1 }, "errors", "which is no list"],
  [{ key: "count", value: "memory.count + 1" }, "warnings", "stored as text"],
  [{ key: "seen", append: "who" }, "warnings", 'write "{{who}}"'],
  [{ key: "count", value: "{{memory.cont}}" }, "warnings", 'Did you mean "count"'],
])("remember with %j gives %s", async (fields, kind, message) => {
  const workflow = { ...SEEN, memory: { seen: [], count: 0 }, steps: [{ action: "remember", ...fields }] };
  const review = await (await openLibrary()).workflows.validate(workflow);
  expect(review[kind]).toContainEqual(expect.objectContaining({ message: expect.stringContaining(message) }));
});

test("another tool's memory field is kept, and has no effect", async () => {
  const stepwise = await openLibrary();
  expect((await stepwise.workflows.create({ name: "W", memory: "buffer", steps: [ask(1)] })).warnings).toEqual([
    expect.stringContaining("kept but has no effect"),
  ]);
  expect((await begin(stepwise, { memory: { type: "buffer" }, steps: [ask(1)] })).variables).toEqual({});
});
