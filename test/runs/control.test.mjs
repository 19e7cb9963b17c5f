// Skipping, upgrading, rewinding to a pass, and sending work back.
import { beforeAll, describe, expect, test } from "vitest";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
});

const GATE = { id: "ok", action: "approval", message: "Go?" };
const control = ({ run }, action, fields, server = session) =>
  server.call("control_execution", { execution_id: run.execution_id, action, ...fields });
const historyOf = async (reply) => (await session.history(reply)).history;
const refused = (text) => ({ isError: true, text: expect.stringContaining(text) });

describe("skip", () => {
  test("passes an optional step, with a reason that the history keeps", async () => {
    const first = await session.begin({
      enforce: true,
      steps: [ask(1, { optional: true }), ask(2, { input_from: ["r1"] })],
    });
    expect(first.text).toContain("optional");
    expect(await control(first, "skip")).toMatchObject(refused("reason: Missing"));
    const second = await control(first, "skip", { reason: "Done yesterday" });
    expect(second.text).toContain("Do 2\nUse: r1 (not set)");
    expect(await control(second, "skip", { reason: "Dull" })).toMatchObject(refused("not marked optional"));
    expect(await historyOf(first)).toMatchObject([{ outcome: "skipped", by: "model", reason: "Done yesterday" }]);
  });

  test.each([
    ["an approval", GATE],
    ["an assertion that the model must judge", { id: "ok", action: "assert", condition: "the plan is sound" }],
  ])("never passes %s", async (_, gate) => {
    const first = await session.begin({ steps: [{ ...gate, optional: true }, ask(2)] });
    expect((await control(first, "skip", { reason: "In a hurry" })).isError).toBe(true);
    expect(await historyOf(first)).toEqual([]);
  });

  test("takes step_id where several steps are open", async () => {
    const steps = [{ id: "p", action: "parallel", parallel_steps: [1, 2] }, ask(1), ask(2, { optional: true })];
    const first = await session.begin({ steps });
    expect(await control(first, "skip", { reason: "No need" })).toMatchObject(refused("Add step_id"));
    const rest = await control(first, "skip", { reason: "No need", step_id: "2" });
    expect((await session.answer(rest, "a")).json.status).toBe("completed");
  });
});

describe("upgrade", () => {
  async function edited(workflow, changes, server = session) {
    const id = await server.create({ name: "Edited", ...workflow });
    const reply = await server.answer(await server.ok("start_workflow", { id }), "one");
    const saved = await server.ok("update_workflow", { id, increment_version: true, ...changes });
    return { id, reply, saved };
  }

  onEachStore((newSite) => {
    test("is offered by the edit, and gives the new words to every process", async () => {
      const site = await newSite();
      const server = await connectStdio(site);
      const step_edits = [
        { id: 2, set: { description: "New words" } },
        { after: 2, insert: ask("more") },
      ];
      const { reply, saved } = await edited({ steps: [ask(1), ask(2), GATE] }, { step_edits }, server);
      expect(saved.json.runs_notice).toMatch(new RegExp(`${reply.run.execution_id.slice(0, 12)}.*upgrade`));
      const upgraded = await control(reply, "upgrade", {}, server);
      expect(upgraded.text).toContain("New words");
      expect(await control(reply, "upgrade", {}, server)).toMatchObject(refused("nothing has changed"));

      const other = await connectStdio(site);
      expect((await other.ok("list_executions")).json.executions).toMatchObject([{ version: "1.0.1" }]);
      const waiting = await other.walk(upgraded);
      expect([waiting.path, waiting.run.step_id]).toEqual([[2, "more"], "ok"]);
    });
  });

  const ROUTE = { id: "route", action: "branch", conditions: [{ if: "r2 == 'safe'", goto_step: "z" }] };
  test.each([
    ["removes the gate", [{ id: "ok", remove: true }]],
    ["gives the gate a condition", [{ id: "ok", set: { if: false } }]],
    ["lets the gate time out", [{ id: "ok", set: { timeout_ms: 1, on_timeout: "approve" } }]],
    ["absorbs a denial", [{ id: "ok", set: { error_handling: "continue" } }]],
    ["rewords the gate", [{ id: "ok", set: { message: "Have a coffee?" } }]],
    ["jumps past the gate", [{ id: 2, set: { next: "z" } }]],
    ["handles an error past the gate", [{ id: 2, set: { on_error: "z" } }]],
    ["changes a branch before the gate", [{ id: "route", set: { default_step: "z" } }]],
    [
      "sets what the branch reads",
      [{ after: 2, insert: { action: "transform", value: "'safe'", save_result_as: "r2" } }],
    ],
    [
      "moves a step ahead of the gate",
      [
        { id: "z", remove: true },
        { after: 2, insert: ask("z") },
      ],
    ],
  ])("is refused where the new revision %s", async (_, step_edits) => {
    const { reply } = await edited({ steps: [ask(1), ask(2), ROUTE, GATE, ask("z")] }, { step_edits });
    expect(await control(reply, "upgrade")).toMatchObject(refused("gate that lies ahead"));
    expect((await session.answer(reply, "risky")).run).toMatchObject({ status: "waiting", step_id: "ok" });
  });

  test.each([
    [{ step_edits: [{ id: 2, remove: true }] }, "has no step 2"],
    [{ updates: { enforce: null } }, "drops enforce"],
    [{ updates: { max_agent_calls: 9 } }, "raises max_agent_calls"],
    [{ updates: { inputs: { n: { type: "number" } } } }, "needs the input n"],
  ])("is refused for %j", async (changes, reason) => {
    const { reply } = await edited({ enforce: true, max_agent_calls: 2, steps: [ask(1), ask(2), ask(3)] }, changes);
    expect(await control(reply, "upgrade")).toMatchObject(refused(reason));
  });

  test("is refused where a sub-workflow has lost its gate", async () => {
    const inner = await session.create({ name: "Gated", steps: [GATE, ask("send")] });
    const reply = await session.begin({ steps: [ask(1), { id: 2, action: "workflow", workflow: inner }] });
    await session.ok("update_workflow", { id: inner, step_edits: [{ id: "ok", remove: true }] });
    expect(await control(reply, "upgrade")).toMatchObject(refused("gate that lies ahead"));
  });

  test("takes a failed run on with the mended step", async () => {
    const { reply } = await edited(
      { steps: [ask(1), ask(2)] },
      { step_edits: [{ id: 2, set: { description: "Mended" } }] },
    );
    await session.answer(reply, undefined, { error: "Unclear" });
    const again = await control(reply, "upgrade");
    expect(again.text).toContain("Mended");
    expect((await session.answer(again, "two")).json.final_variables).toEqual({ r1: "one", r2: "two" });
  });
});

test("a rewind goes to one pass of a loop, and keeps the passes before it", async () => {
  const steps = [
    { id: "l", action: "loop", over: ["x", "y", "z"], steps: ["check"], save_result_as: "all" },
    ask("check"),
  ];
  const ending = await session.walk(await session.begin({ outputs: ["all"], steps }), () => "old");
  expect(await control(ending, "rewind", { to: "check#4" })).toMatchObject(refused("1, 2, 3"));
  const back = await control(ending, "rewind", { to: "check#2" });
  expect(back.text).toContain("pass 2 of 3");
  expect((await session.history(back)).interventions).toMatchObject([
    { action: "rewind", to: "check#2", by: "the model" },
  ]);
  expect((await session.walk(back, () => "new")).json.final_variables.all).toEqual(["old", "new", "new"]);
});

describe("a request for changes", () => {
  const steps = [ask("draft"), { ...GATE, on_changes: "draft" }, ask("send")];
  const deny = ({ run }, ...words) => runCli(["deny", run.execution_id.slice(0, 8), "--data", session.data, ...words]);

  test("sends the run back with the person's words, and the gate is asked again", async () => {
    const waiting = await session.answer(await session.begin({ strict_dependencies: true, steps }), "v1");
    expect((await deny(waiting, "--changes", "Make it {{shorter}}")).stdout).toContain("Asked for changes at step ok");
    const again = await session.answer(waiting);
    expect([again.run.step_id, again.text]).toEqual(["draft", expect.stringContaining("Make it {{shorter}}")]);
    expect((await session.answer(again, "v2")).run).toMatchObject({ status: "waiting", step_id: "ok" });
    expect((await historyOf(again))[1]).toMatchObject({ by: "person", result: { approved: false } });
  });

  test("decides nothing where the approval has no on_changes", async () => {
    const waiting = await session.begin({ steps: [GATE] });
    expect(await deny(waiting, "--changes", "More")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("no on_changes step"),
    });
    expect((await session.ok("get_execution", waiting.run)).run.status).toBe("waiting");
  });

  test.each([1, 2])("can be made in the form of SDK %i, and outweighs a ticked box", async (sdk) => {
    const given = [{ approve: true, changes: "Shorter" }, { approve: true }];
    const server = await connectStdio({ sdk, onElicit: () => ({ action: "accept", content: given.shift() }) });
    expect((await server.walk(await server.begin({ steps }))).path).toEqual(["draft", "draft", "send"]);
  });
});
