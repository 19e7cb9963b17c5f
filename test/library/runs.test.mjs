import { readdirSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { begin, createStepwise, createTestClock, openLibrary, StepwiseError } from "../support/library.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

let stepwise;
let runs;
beforeAll(async () => {
  stepwise = await openLibrary();
  ({ runs } = stepwise);
});

const GATE = { id: "gate", action: "approval", message: "Ship {{r1}}?", save_result_as: "decision" };

async function refusal(promise) {
  const error = await promise.then(() => undefined).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StepwiseError);
  return error;
}

describe("a run", () => {
  test("goes through the documented loop, side-by-side steps included, and each text stands alone", async () => {
    const steps = [ask(1), { id: 2, action: "parallel", parallel_steps: [3, 4] }, ask(3), ask(4)];
    let run = await begin(stepwise, { goal: "Help", inputs: { ticket: {} }, steps }, { inputs: { ticket: "Broken" } });
    const texts = [];
    while (run.status === "running") {
      texts.push(run.steps[0].text);
      run = await runs.answer(run.id, `result ${run.steps[0].id}`, { turn: run.turn });
    }
    expect(run).toMatchObject({
      status: "completed",
      steps: [],
      variables: { r1: "result 1", r3: "result 3", r4: "result 4" },
    });
    expect(texts).toHaveLength(3);
    for (const text of texts) expect(text).toMatch(/Goal: Help.*ticket: "Broken"/s);
    expect(texts.join()).not.toMatch(/run_workflow_step|get_execution/);
  });

  test("is plain data that shares nothing with the run", async () => {
    const result = { list: [1] };
    const first = await begin(stepwise, { steps: [ask(1), ask(2)] });
    const second = await runs.answer(first.id, result);
    expect(JSON.parse(JSON.stringify(second))).toStrictEqual(second);
    result.list.push(2);
    second.variables.r1.list.push(3);
    expect((await runs.get(first.id)).variables.r1).toEqual({ list: [1] });
  });

  test("takes a repeated answer once, and refuses another for the same turn", async () => {
    const { id, turn } = await begin(stepwise, { steps: [ask(1), ask(2), ask(3)] });
    const next = await runs.answer(id, "a", { turn });
    expect(await runs.answer(id, "a", { turn })).toEqual(next);
    expect(await refusal(runs.answer(id, "b", { turn }))).toMatchObject({
      code: "conflict",
      message: expect.stringMatching(/stored\.$/),
    });
  });

  test("keeps a step open after a result that does not fit, or that is not JSON", async () => {
    const { id } = await begin(stepwise, { steps: [ask(1, { output: { type: "number" } })] });
    const circular = {};
    circular.self = circular;
    for (const result of ["many", Number.NaN, 1n, new Map(), circular]) {
      expect((await refusal(runs.answer(id, result))).code).toBe("invalid");
    }
    expect((await runs.answer(id, 3)).status).toBe("completed");
  });

  test("fails, resumes, rewinds and is cancelled", async () => {
    const { id } = await begin(stepwise, { steps: [ask(1), ask(2), ask(3)] });
    await runs.answer(id, "a");
    expect(await runs.answer(id, undefined, { error: new Error("Down") })).toMatchObject({
      status: "failed",
      error: "Down",
      failed_step: 2,
    });
    expect((await runs.resume(id)).steps).toMatchObject([{ id: 2, action: "prompt" }]);
    expect(await runs.rewind(id, 1)).toMatchObject({ steps: [{ id: 1 }], variables: {} });
    expect((await runs.answer(id, "b")).steps[0].id).toBe(2);
    expect((await runs.cancel(id)).status).toBe("cancelled");
    expect((await runs.list({ status: "cancelled" })).items).toMatchObject([{ id }]);
  });

  test("waits at an approval, which no answer passes", async () => {
    const reach = async () => runs.answer((await begin(stepwise, { steps: [ask(1), GATE, ask(2)] })).id, "v2");
    const waiting = await reach();
    expect(waiting).toMatchObject({ status: "waiting", approvals: [{ step_id: "gate", message: "Ship v2?" }] });
    expect((await runs.answer(waiting.id, true, { turn: waiting.turn })).status).toBe("waiting");
    const approved = await runs.approve(waiting.id, { by: "ops", comment: "Fine" });
    expect(approved.variables.decision).toMatchObject({ approved: true, by: "ops", comment: "Fine" });
    expect((await runs.answer(waiting.id, "done", { turn: approved.turn })).status).toBe("completed");
    expect((await runs.deny((await reach()).id, { by: "ops" })).error).toBe("Denied by ops.");
  });

  test("is started once for one idempotency key, by instances that race", async () => {
    const data = scratchFolder();
    const instances = [await openLibrary({ data }), await openLibrary({ data })];
    const [one] = instances;
    const { id } = await one.workflows.create({ name: "Once", inputs: { a: {}, b: {} }, steps: [ask(1)] });
    const start = (instance, workflow, inputs, idempotencyKey = "k") =>
      instance.runs.start(workflow, { inputs, idempotencyKey });
    const started = await Promise.all(
      [...instances, ...instances].map((instance) => start(instance, "Once", { a: 1, b: 2 })),
    );
    expect(new Set(started.map((run) => run.id)).size).toBe(1);
    await one.runs.answer(started[0].id, "done");
    expect(await start(one, id, { b: 2, a: 1 })).toMatchObject({ id: started[0].id, status: "completed" });
    expect((await refusal(start(one, "Once", { a: 1, b: 3 }))).code).toBe("conflict");
    expect((await start(one, "Once", { a: 1, b: 2 }, "other")).id).not.toBe(started[0].id);
    expect((await one.runs.list()).total).toBe(2);
  });

  test("passes between a program and a server on the same folder", async () => {
    const session = await connectStdio();
    const first = await session.begin({ steps: [ask(1), ask(2), ask(3)] });
    const program = await openLibrary({ data: session.data });
    await program.runs.answer(first.run.execution_id, "from the program", { turn: first.run.turn });
    const ending = await session.walk(await session.ok("get_execution", first.run));
    expect(ending.json.final_variables).toEqual({ r1: "from the program", r2: "result 2", r3: "result 3" });
  });
});

describe("a test clock", () => {
  const DAY = 24 * 3600 * 1000;

  test("ends a wait and a deadline at their times, and not before", async () => {
    const clock = createTestClock(new Date("2030-01-01"));
    const timed = await openLibrary({ store: "memory", clock });
    const steps = [
      { action: "wait", duration_ms: 10 },
      { action: "wait", duration_ms: DAY },
      ask(3, { timeout_ms: 500 }),
    ];
    const { id, steps: waitingAt } = await begin(timed, { steps });
    expect(waitingAt[0].text).toContain("until 2030-01-01T00:00:00.010Z");
    await clock.advance(DAY + 9);
    expect((await timed.runs.get(id)).status).toBe("waiting");
    await clock.advance(1);
    expect((await timed.runs.get(id)).steps[0].id).toBe(3);
    await clock.advance(500);
    expect((await timed.runs.get(id)).error).toContain("timed out");
  });

  test("that ends the first open step does not turn its answer into the second's", async () => {
    const clock = createTestClock();
    const timed = await openLibrary({ store: "memory", clock });
    const steps = [
      { action: "parallel", parallel_steps: [2, 3] },
      ask(2, { timeout_ms: 500, error_handling: "continue" }),
      ask(3),
    ];
    const { id, turn } = await begin(timed, { steps });
    await clock.advance(500);
    const now = await timed.runs.answer(id, "for 2", { turn });
    expect(now).toMatchObject({
      steps: [{ id: 3 }],
      notes: expect.arrayContaining([expect.stringContaining("was not stored")]),
    });
    expect((await timed.runs.answer(id, "for 3", { turn: now.turn })).variables.r3).toBe("for 3");
  });

  test("may be no more than a now function", async () => {
    let now = 0;
    const timed = await openLibrary({ store: "memory", clock: { now: () => now } });
    const { id } = await begin(timed, { steps: [{ action: "wait", duration_ms: DAY }] });
    now = DAY;
    expect((await timed.runs.get(id)).status).toBe("completed");
  });
});

describe("workflows", () => {
  test("are validated, created, updated, rolled back and deleted", async () => {
    const { workflows } = stepwise;
    expect(await workflows.validate({ name: "W", steps: [{ action: "analyse" }] })).toMatchObject({
      valid: false,
      errors: [{ path: "steps[0].action" }],
    });
    const { id } = await workflows.create("name: Notes\nsteps:\n  - action: prompt\n    description: Write\n");
    expect((await workflows.update("Notes", { updates: { goal: "Be brief" }, increment_version: true })).version).toBe(
      "1.0.1",
    );
    (await workflows.get(id)).workflow.goal = "changed by the caller";
    expect((await workflows.get(id)).workflow.goal).toBe("Be brief");
    expect(await workflows.rollback(id, { version: "1.0.0" })).toMatchObject({
      revision: 3,
      previous_version: "1.0.1",
    });
    expect((await workflows.versions(id)).history.map(({ version }) => version)).toEqual(["1.0.0", "1.0.1", "1.0.0"]);
    await workflows.delete(id);
    expect((await workflows.list({ filter: { is_deleted: true } })).items).toMatchObject([{ id }]);
    expect(await workflows.guide("loops")).toContain("max_iterations");
  });
});

describe("errors", () => {
  test.each([
    [() => runs.start("No such workflow"), "not_found", "workflows.list shows them all"],
    [() => runs.get("123"), "not_found", "runs.list shows the runs"],
    [() => runs.get({ id: "123" }), "invalid", "id: Give text"],
    [() => runs.start("Code review", { ticket: "x" }), "invalid", 'no option "ticket". The options are: inputs'],
    [() => stepwise.workflows.create({ name: "W" }), "invalid", "steps:"],
    [() => createStepwise({ stor: "memory" }), "invalid", 'Did you mean "store"?'],
    [() => createStepwise({ store: "memory", clock: Date.now }), "invalid", "Give an object with now()"],
    [() => createStepwise({ store: "memory", config: { shell: true } }), "invalid", "shell:"],
    [() => createStepwise({ store: "./folder" }), "storage", "URL is not valid"],
  ])("%s is refused as %s", async (call, code, words) => {
    expect(await refusal(call())).toMatchObject({ code, message: expect.stringContaining(words) });
  });

  test("a closed instance says so", async () => {
    const closed = await openLibrary();
    await closed.close();
    expect((await refusal(closed.runs.list())).message).toContain("closed");
  });
});

test("a memory store writes nothing, and is its instance's own", async () => {
  const data = scratchFolder();
  const other = await openLibrary({ store: "memory", data });
  await begin(other, { name: "Private", steps: [ask(1)] });
  expect(readdirSync(data)).toEqual([]);
  expect((await refusal(stepwise.workflows.get("Private"))).code).toBe("not_found");
});
