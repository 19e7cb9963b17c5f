import { beforeAll, describe, expect, test } from "vitest";
import { retryDelay } from "../../src/engine/flow/failure.ts";
import { connectWithClock } from "../support/library.mjs";
import { connectStdio } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
});

const failStep = (reply, error = "boom") => session.answer(reply, undefined, { error });
const control = ({ run }, action, to) =>
  session.call("control_execution", { execution_id: run.execution_id, action, to });

describe("output", () => {
  const output = {
    type: "object",
    required: ["score"],
    properties: {
      score: { type: "number", maximum: 1 },
      tags: { type: "array", items: { type: "string", pattern: "^(a+)+$" } },
    },
  };

  test("is shown briefly, and a result that does not fit is refused with its path", async () => {
    const first = await session.begin({ steps: [ask(1, { output })] });
    expect(first.text).toContain("{score: number (maximum 1), tags?: [string (pattern ^(a+)+$)]}");
    const refused = await session.answer(first, { score: 2, tags: [`${"a".repeat(50)}!`] });
    expect(refused).toMatchObject({ isError: true, run: first.run });
    expect(refused.text).toMatch(
      /step_result.score: must be <= 1, but is 2.*step_result.tags\[0\]: must match.*2 tries left/s,
    );
    const fenced = '```json\n{"score": 1}\n```';
    expect((await session.answer(first, fenced)).json.final_variables.r1).toBe(fenced);
  });

  test("the third refusal fails the step, and a repeated call is not a new try", async () => {
    const first = await session.begin({ steps: [ask(1, { output })] });
    expect(await session.answer(first, "one")).toEqual(await session.answer(first, "one"));
    expect((await session.answer(first, "two")).text).toContain("1 try left");
    expect((await session.answer(first, "{}")).json).toMatchObject({
      status: "failed",
      error: expect.stringContaining("step_result.score: Missing"),
    });
  });
});

test("a model that keeps sending one bad result comes to an end", async () => {
  const first = await session.begin({ steps: [ask(1, { output: { type: "number" } })] });
  const statuses = [];
  for (let call = 0; call < 5; call++) statuses.push((await session.answer(first, "bad")).run.status);
  expect(statuses).toEqual(["running", "running", "running", "running", "failed"]);
});

describe("a failure", () => {
  test("stops, continues or is retried", async () => {
    const begin = (error_handling) => session.begin({ steps: [ask(1, { error_handling }), ask(2)] });
    expect((await failStep(await begin("stop"))).json).toMatchObject({
      status: "failed",
      error: "boom",
      failed_step: 1,
    });
    expect((await failStep(await begin("continue"))).text).toContain('+ r1: {"error":"boom"}');
    const third = await failStep(await failStep(await begin("retry")));
    expect(third.text).toContain("try 3 of 3");
    expect((await failStep(third)).json.status).toBe("failed");
  });

  test("inside a block goes to the block's handler, which sees it even in strict mode", async () => {
    const steps = [{ id: 1, action: "loop", over: 2, steps: [2], on_error: 3, next: "end" }, ask(2), ask(3)];
    expect((await failStep(await session.begin({ strict_dependencies: true, steps }))).text).toContain(
      '+ error: {"message":"boom","step_id":2}',
    );
  });

  test("in a concurrent pass has its own error", async () => {
    const steps = [
      { action: "loop", over: 2, concurrency: 2, steps: [2, 3] },
      ask(2, { on_error: 3 }),
      ask(3, { description: "Mend {{item}}: {{error.message}}" }),
    ];
    const first = await session.begin({ steps });
    for (const pass of [1, 2]) await session.answer(first, undefined, { step_id: `2#${pass}`, error: `fault ${pass}` });
    expect((await session.ok("get_execution", first.run)).text).toMatch(/Mend 1: fault 1.*Mend 2: fault 2/s);
  });

  test("that is passed over frees what its block had stored", async () => {
    await session.create({ name: "Doomed", steps: [{ action: "assert", condition: false }] });
    const call = { action: "workflow", workflow: "Doomed", inputs: { big: "{{big}}" }, error_handling: "continue" };
    const steps = [{ action: "loop", over: 35, steps: [2] }, call, ask(3)];
    const reply = await session.begin({ steps }, { big: "x".repeat(2_000_000) });
    expect(reply.run.step_id).toBe(3);
    expect(reply.text).not.toContain("64 MB");
  });

  test("is retried after a delay that grows with its backoff", () => {
    const delays = (backoff) => [1, 2, 3].map((retry) => retryDelay({ retry_delay_ms: 10, backoff }, retry));
    expect(["fixed", "linear", "exponential"].map(delays)).toEqual([
      [10, 10, 10],
      [10, 20, 30],
      [10, 20, 40],
    ]);
  });
});

describe("finally", () => {
  test.each([
    ["success", async (first) => session.answer(await session.answer(first, "a"), "b"), { status: "completed" }],
    ["failure", failStep, { status: "failed", error: "boom" }],
    ["cancellation", (first) => control(first, "cancel"), { status: "cancelled" }],
    ["an early end", (first) => session.answer(first, "a", { next_step_needed: false }), { ended_early: true }],
  ])("runs after %s", async (_, end, ending) => {
    const cleaning = await end(
      await session.begin({ finally: ["x", "y"], steps: [ask("x"), ask(1), ask(2), ask("y")] }),
    );
    expect(await session.walk(cleaning)).toMatchObject({ path: ["x", "y"], json: ending });
  });

  test("goes on after one of its steps fails, and is skipped by a second cancel", async () => {
    const workflow = { finally: ["x", "y"], steps: [ask(1), ask("x"), ask("y")] };
    const last = await failStep(await session.answer(await session.begin(workflow), "a"));
    expect((await session.answer(last, "done")).json).toMatchObject({ status: "failed", failed_step: "x" });
    const cancelled = await control(await session.begin(workflow), "cancel");
    expect(cancelled.text).toMatch(/^The run is cancelled, and ends after its clean-up/);
    expect((await control(cancelled, "cancel")).json).toMatchObject({
      status: "cancelled",
      notes: [expect.stringContaining("were not done: x, y")],
    });
  });

  test("does not replace the workflow's result", async () => {
    const steps = ["work", "tidy"].map((id) => ask(id, { save_result_as: undefined }));
    const { json } = await session.walk(await session.begin({ finally: ["tidy"], steps }));
    expect(json.final_variables).toEqual({ result: "result work" });
  });

  test("does not see the old error after a resume", async () => {
    const first = await session.begin({ finally: ["undo"], steps: [ask(1), ask("undo", { if: "exists(error)" })] });
    const failed = await session.walk(await failStep(first));
    const resumed = await session.walk(await control(failed, "resume"));
    expect([failed.path, resumed.path]).toEqual([["undo"], [1]]);
    expect(resumed.json.final_variables).not.toHaveProperty("error");
  });

  test("leaves a resumed handler the error that it was handling", async () => {
    const steps = [ask(1, { on_error: 2 }), ask(2, { description: "Mend {{error.message}}" }), ask("tidy")];
    const handling = await failStep(await session.begin({ finally: ["tidy"], steps }), "the first");
    const failed = await session.walk(await failStep(handling, "the second"));
    expect((await control(failed, "resume")).text).toContain("Mend the first");
  });
});

describe("time", () => {
  test.each([[{ steps: [ask(1, { timeout_ms: 50 })] }], [{ timeout_ms: 50, steps: [ask(1)] }]])(
    "a deadline in %j holds across processes",
    async (workflow) => {
      const starter = await connectWithClock();
      const first = await starter.begin(workflow);
      const other = await connectStdio({ data: starter.data });
      expect((await other.answer(first, "late")).json).toMatchObject({
        status: "failed",
        failed_step: 1,
        error: expect.stringContaining("timed out"),
        final_variables: {},
      });
    },
  );

  test("a short wait passes within the call, and a long one says when to come back", async () => {
    const waiting = (duration_ms) => session.begin({ steps: [{ action: "wait", duration_ms }, ask(2)] });
    expect((await waiting(50)).run.step_id).toBe(2);
    const first = await waiting(3_600_000);
    expect(first.text).toMatch(/waiting until \d{4}-.*Z, in 60 min/);
    expect((await session.answer(first, "skip it")).run).toEqual({ ...first.run, status: "waiting" });
  });
});

describe("control_execution", () => {
  test("resume goes on where the run stopped, inside a loop too, and the statistics count the run once", async () => {
    const first = await session.begin({
      name: "Resumed",
      steps: [{ id: 1, action: "loop", over: 3, steps: [2], save_result_as: "all" }, ask(2)],
    });
    const failed = await failStep(await session.answer(first, "a"));
    const resumed = await control(failed, "resume");
    expect(resumed.text).toContain("pass 2 of 3");
    expect((await session.walk(resumed, () => "b")).json.final_variables.all).toEqual(["a", "b", "b"]);
    expect((await session.ok("get_workflow", { id: "Resumed" })).json.workflow.metadata).toMatchObject({
      times_run: 1,
      success_rate: 1,
    });
    expect((await control(first, "resume")).text).toContain("Only a failed or early-ended run");
  });

  test("rewind restores the variables, and goes only to where the run has been", async () => {
    const steps = [
      ask(1, { save_result_as: "x" }),
      { action: "checkpoint", checkpoint_name: "safe" },
      ask(3, { save_result_as: "x" }),
      ask(4),
      ask(5),
    ];
    const first = await session.begin({ steps });
    expect((await control(first, "rewind", 4)).text).toContain("has not reached");
    const ending = await session.walk(first);
    const rewound = await control(ending, "rewind", "safe");
    expect(rewound.run).toMatchObject({ step_id: 3, turn: ending.run.turn + 1 });
    expect(rewound.text).toContain('~ x: "result 1"');
    expect((await control(first, "rewind", 5)).isError).toBe(true);
    expect((await session.ok("get_execution", first.run)).text).toMatch(
      /Done so far: 1 \(Do 1\) → x; 2 \(Mark a checkpoint\)\n/,
    );
    expect((await control(first, "cancel")).json.final_variables).toEqual({ x: "result 1" });
  });
});
