import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
});

const THREE = [ask("a"), ask("b"), ask("c")];
const begin = (steps, fields, inputs) => session.begin({ steps, ...fields }, inputs, { pace: "batch" });
const asked = ({ run }) => (run.steps ?? [run]).map(({ step_id }) => step_id).join(" ");
const historyOf = async (reply) => (await session.history(reply)).history;
const resultsOf = async (reply) => (await historyOf(reply)).map(({ step_id, result }) => [step_id, result]);

test("one reply holds the steps, and one answer ends them", async () => {
  const first = await begin(THREE, { outputs: ["rb"] });
  expect(first.text).toMatch(/Do a\n.*Do b\n.*Do c\n.*keyed by step id/s);
  const ending = await session.answer(first, JSON.stringify({ c: "3", a: "1", b: { n: 2 } }));
  expect(ending.json).toMatchObject({ status: "completed", omitted: ["ra", "rc"] });
  expect(ending.json.final_variables).toEqual({ rb: { n: 2 } });
  expect(await resultsOf(first)).toEqual([
    ["a", "1"],
    ["b", { n: 2 }],
    ["c", "3"],
  ]);
  expect(await session.answer(first, JSON.stringify({ c: "3", a: "1", b: { n: 2 } }))).toEqual(ending);
});

test("the pace is the caller's, or else the workflow's, or else a step at a time", async () => {
  expect(asked(await session.begin({ steps: THREE }))).toBe("a");
  expect(asked(await session.begin({ steps: THREE, pace: "batch" }))).toBe("a b c");
  expect(asked(await session.begin({ steps: THREE, pace: "batch" }, {}, { pace: "step" }))).toBe("a");
});

test.each([
  ["a condition on a result", ask("x", { if: "ra == 'yes'" }), "a b"],
  ["a condition in plain language", ask("x", { if: "the user is in a hurry" }), "a b"],
  ["a template that needs a result", ask("x", { description: "Improve {{rb}}" }), "a b"],
  ["a tag that needs a result", ask("x", { description: "{% if rb %}One{% else %}Two{% endif %}" }), "a b"],
  ["a branch", { id: "x", action: "branch", conditions: [{ if: "exists(ra.n)", goto_step: "z" }] }, "a b"],
  ["an assertion", { id: "x", action: "assert", condition: "ra != 'bad'" }, "a b"],
  ["a value made from a result", { id: "x", action: "transform", value: "ra.length", save_result_as: "n" }, "a b"],
  ["an approval", { id: "x", action: "approval", message: "Go?" }, "a b"],
  ["a question", { id: "x", action: "wait_for_input", prompt: "Name?" }, "a b"],
  ["a wait", { id: "x", action: "wait", duration_ms: 1 }, "a b"],
  ["a deadline", ask("x", { timeout_ms: 60_000 }), "a b"],
  ["a rule for tools", ask("x", { must_use: ["Bash"] }), "a b"],
  ["a checked result", ask("x", { output: { type: "number" } }), "a b x"],
  ["a command that the model runs", { id: "x", action: "shell", command: "make" }, "a b x"],
  ["nothing: a condition on an input", ask("x", { if: "n > 1" }), "a b z"],
  ["nothing: a template of an input", ask("x", { description: "Count to {{n}}" }), "a b x z"],
  ["nothing: input_from", ask("x", { input_from: ["ra"] }), "a b x z"],
])("a batch ends at %s", async (_, step, expected) => {
  const inputs = { n: { type: "number", default: 1 } };
  const first = await begin([ask("a"), ask("b"), step, ask("z")], { inputs });
  expect(asked(first)).toBe(expected);
  expect(first.text).not.toContain("a result to come");
});

test("results before a missing one are kept, and the rest are asked for again", async () => {
  const second = await session.answer(await begin(THREE), { a: "1", c: "3" });
  expect(asked(second)).toBe("b c");
  expect(second.text).toContain("step b is not done, so what you sent for step c was not stored");
  expect(await resultsOf(second)).toEqual([["a", "1"]]);
  const again = await session.answer(second, { c: "3" });
  expect([asked(again), await resultsOf(again)]).toEqual(["b c", [["a", "1"]]]);
});

test("an answer that names no step stores nothing, and one with step_id is for that step", async () => {
  const first = await begin(THREE);
  expect(await session.answer(first, "all done")).toMatchObject({
    isError: true,
    text: expect.stringContaining("keys are among those ids"),
  });
  expect(await resultsOf(first)).toEqual([]);
  expect(asked(await session.answer(first, "1", { step_id: "a" }))).toBe("b c");
});

test("a notify rides along, and needs no result", async () => {
  const first = await begin([ask("a"), { id: "n", action: "notify", message: "Half way" }, ask("b")]);
  expect(first.text).toContain("Half way");
  expect((await session.answer(first, { a: "1", b: "2" })).json.status).toBe("completed");
  expect((await historyOf(first)).map(({ step_id }) => step_id)).toEqual(["a", "n", "b"]);
});

test("an error fails the first step without a result, and its handler runs", async () => {
  const first = await begin([ask("a"), ask("b", { on_error: "h" }), ask("c", { next: "end" }), ask("h")]);
  const handler = await session.answer(first, { a: "1" }, { error: "No access" });
  expect(asked(handler)).toBe("h");
  expect(await historyOf(first)).toMatchObject([{ outcome: "done" }, { step_id: "b", error: "No access" }]);
});

test("a last result that does not fit is asked for again, and those before it are kept", async () => {
  const first = await begin([ask("a"), ask("b", { output: { type: "number" } }), ask("c")]);
  const again = await session.answer(first, { a: "1", b: "many" });
  expect([asked(again), await resultsOf(first)]).toEqual(["b", [["a", "1"]]]);
  expect(asked(await session.answer(again, "2"))).toBe("c");
});

test("results for the steps past a gate do not pass it", async () => {
  const first = await begin([ask("a"), ask("b"), { id: "ok", action: "approval", message: "Go?" }, ask("z")]);
  const waiting = await session.answer(first, { a: "1", b: "2", ok: true, z: "done" });
  expect(waiting.run).toMatchObject({ status: "waiting", step_id: "ok" });
  await runCli(["approve", first.run.execution_id, "--data", session.data]);
  expect(asked(await session.answer(waiting))).toBe("z");
});

test("the passes of a loop come together, each with its item, and a long one comes in parts", async () => {
  const loop = (over) => [
    { id: "l", action: "loop", over, steps: ["a"], save_result_as: "all" },
    ask("a", { description: "Check {{item}}" }),
  ];
  const first = await begin(loop(["x", "y"]), { outputs: ["all"] });
  expect([asked(first), first.text]).toEqual(["a#1 a#2", expect.stringMatching(/Check x.*Check y/s)]);
  expect((await session.answer(first, { "a#1": 1, "a#2": 2 })).json.final_variables.all).toEqual([1, 2]);
  expect((await begin(loop(80))).run.steps).toHaveLength(50);
});

test("a pass keeps its key from turn to turn, so results that are sent again go to no other", async () => {
  const steps = [
    { id: "outer", action: "loop", over: 2, steps: ["inner"], save_result_as: "all" },
    { id: "inner", action: "loop", over: 2, steps: ["a"], save_result_as: "row" },
    ask("a"),
  ];
  const first = await begin(steps, { outputs: ["all"] });
  expect(asked(first)).toBe("a#1.1 a#1.2 a#2.1 a#2.2");
  const second = await session.answer(first, { "a#1.1": 1, "a#1.2": 2, "a#2.2": 4 });
  expect(asked(second)).toBe("a#2.1 a#2.2");
  const { json } = await session.answer(second, { "a#1.1": 9, "a#1.2": 9, "a#2.1": 3, "a#2.2": 4 });
  expect(json.final_variables.all.flat()).toEqual([1, 2, 3, 4]);
  expect(json.notes.join()).toContain("did not ask for step a#1.1, a#1.2");
});

test("a failure names its pass, which a resume asks for under the same key", async () => {
  const first = await begin([{ id: "l", action: "loop", over: 3, steps: ["a"] }, ask("a")]);
  const failed = await session.answer(first, { "a#1": 1 }, { error: "No such word" });
  expect(failed.text).toContain("Your error counts for step a#2");
  expect(asked(await session.ok("control_execution", { ...failed.run, action: "resume" }))).toBe("a#2 a#3");
});

test("both paces take the same steps, and end with the same values", async () => {
  const earlier = fc.integer({ min: 0, max: 7 }).map((index) => `rs${index}`);
  const fields = fc.oneof(
    fc.constant({}),
    earlier.map((name) => ({ if: `default(${name}, 0) % 2 == 0` })),
    earlier.map((name) => ({ description: `Use {{${name}}}` })),
    earlier.map((name) => ({ action: "transform", value: `default(${name}, 0) + 1` })),
    earlier.map((name) => ({ save_result_as: name })),
    fc.constant({ output: { type: "number" } }),
    fc.constant({ next: "end" }),
  );
  const flow = fc.tuple(fc.array(fields, { minLength: 2, maxLength: 8 }), fc.nat(3), fc.nat());
  async function outcome(steps, pace, salt) {
    let reply = await session.begin({ steps }, {}, { pace });
    for (let count = salt % 5; reply.run.status === "running"; ) {
      const results = (reply.run.steps ?? [reply.run]).map(({ step_id }) => [step_id, count++]);
      reply = await session.answer(reply, reply.run.steps ? Object.fromEntries(results) : results[0][1]);
      expect(reply.isError, reply.text).toBe(false);
    }
    const history = (await historyOf(reply)).map(({ at: _, ms: __, ...receipt }) => receipt);
    return [history, (await session.ok("get_execution", reply.run)).json.final_variables];
  }
  const agree = async ([made, passes, salt]) => {
    const steps = made.map((more, index) => ask(`s${index}`, more));
    if (passes > 0) steps.unshift({ id: "l", action: "loop", over: passes, steps: ["s0", "s1"] });
    expect(await outcome(steps, "batch", salt)).toEqual(await outcome(steps, "step", salt));
  };
  await fc.assert(fc.asyncProperty(flow, agree), { numRuns: 40 });
});

onEachStore((newSite) => {
  test("another process shows the same batch, and takes its results", async () => {
    const site = await newSite();
    const before = await connectStdio(site);
    const first = await before.begin({ pace: "batch", steps: THREE });
    await before.kill();
    const after = await connectStdio({ ...site, sdk: 2 });
    const shown = await after.ok("get_execution", first.run);
    expect([asked(shown), shown.text]).toEqual(["a b c", expect.stringContaining("Do c")]);
    expect((await after.answer(shown, { a: 1, b: 2, c: 3 })).json.status).toBe("completed");
  });
});
