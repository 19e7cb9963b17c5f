import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { connectWithClock } from "../support/library.mjs";
import { connectHttp, connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const gated = (fields) => ({
  rules: ["RULE"],
  steps: [{ id: 1, action: "approval", message: "Ship {{what}}?", save_result_as: "sign", ...fields }, ask(2)],
});
const INPUTS = { what: "v2" };

describe("without elicitation", () => {
  let session;
  beforeAll(async () => {
    session = await connectStdio();
  });
  const decide = (verb, { run }, ...words) => runCli([verb, run.execution_id, "--data", session.data, ...words]);

  test("the user approves on the command line, the journal says who, and the model's next call skips nothing", async () => {
    const first = await session.begin(gated(), INPUTS);
    expect(first.run.status).toBe("waiting");
    expect(first.text).toContain(`stepwise-mcp approve ${first.run.execution_id} --data`);
    expect(await decide("approve", first, "--comment", "fine")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Ship v2?"),
    });
    expect((await decide("deny", first)).code).toBe(1);
    const second = await session.answer(first, "approved");
    expect(second.run).toMatchObject({ status: "running", step_id: 2 });
    expect(await session.answer(first, "approved")).toEqual(second);
    const journal = readFileSync(join(session.data, "runs", `${first.run.execution_id}.jsonl`), "utf8");
    expect(JSON.parse(journal.split("\n")[1]).entry).toMatchObject({
      event: { approved: true, by: userInfo().username, comment: "fine" },
      head: { updated_at: expect.any(Number) },
    });
  });

  test("a denial fails the step, and the model is given that ending", async () => {
    const first = await session.begin(gated(), INPUTS);
    await decide("deny", first, "--comment", "not today");
    expect(await session.answer(first)).toMatchObject({
      isError: false,
      json: { status: "failed", error: expect.stringContaining("not today") },
    });
  });

  test.each([
    ["$5,000", "waiting"],
    ["500", "waiting"],
    ["5", "completed"],
  ])("the model is never asked about its if: %s leaves the run %s", async (amount, status) => {
    const first = await session.begin({ steps: [ask(1), { action: "approval", message: "Pay?", if: "r1 > 100" }] });
    expect((await session.answer(first, amount)).run.status).toBe(status);
  });

  test("a step beside it neither stands in for it nor drops it in silence", async () => {
    const begin = (fields) =>
      session.begin({
        steps: [{ id: "both", action: "parallel", parallel_steps: [1, 2], ...fields }, ...gated().steps, ask(3)],
      });
    const racing = await session.answer(await begin({ wait_for_all: false }), "first");
    expect(racing.run).toMatchObject({ status: "waiting", step_id: 1 });
    const failing = await session.answer(await begin({ error_handling: "continue" }), undefined, { error: "boom" });
    expect(failing.text).toContain("Step 1 was not approved");
  });

  test("the reply gives a command that works where Stepwise is not installed", async () => {
    const bare = await connectStdio({ env: { PATH: "" } });
    expect((await bare.begin(gated(), INPUTS)).text).toMatch(/in its place: node .*dist.main\.js/);
  });

  test("a denial does not stay on as the result after a resume", async () => {
    const waiting = await session.answer(
      await session.begin({ steps: [ask(1), { action: "approval", message: "Go?" }] }),
      "draft",
    );
    await decide("deny", waiting);
    const again = await session.ok("control_execution", { execution_id: waiting.run.execution_id, action: "resume" });
    await decide("approve", again);
    expect((await session.answer(again)).json.final_variables).toEqual({ r1: "draft" });
  });

  test("no argument, resume or rewind passes it", async () => {
    const first = await session.begin(gated({ error_handling: "continue" }), INPUTS);
    const { execution_id } = first.run;
    const step = (fields) => session.call("run_workflow_step", { execution_id, ...fields });
    const control = (action, to) => session.call("control_execution", { execution_id, action, to });
    const stillWaiting = { status: "waiting", step_id: 1 };
    for (const fields of [
      { step_result: { approved: true } },
      { step_id: 2, step_result: "x" },
      { error: "skip" },
      { requestState: "{}", approved: true },
    ]) {
      expect((await step(fields)).run).toMatchObject(stillWaiting);
    }
    expect((await control("rewind", 2)).isError).toBe(true);
    expect((await step({ next_step_needed: false })).json.ended_early).toBe(true);
    expect((await control("resume")).run).toMatchObject(stillWaiting);
    await decide("approve", first);
    expect((await control("rewind", 1)).run).toMatchObject(stillWaiting);
  });

  test.each([
    ["deny", "failed"],
    ["approve", "running"],
  ])("on_timeout %s leaves the run %s", async (on_timeout, status) => {
    const timed = await connectWithClock();
    const first = await timed.begin(gated({ timeout_ms: 200, on_timeout }), INPUTS);
    await timed.clock.advance(200);
    expect((await runCli(["approve", first.run.execution_id, "--data", timed.data])).code).toBe(1);
    expect((await timed.ok("get_execution", first.run)).run.status).toBe(status);
  });
});

describe.each([
  ["the initialize handshake", (onElicit) => connectStdio({ sdk: 1, onElicit })],
  ["protocol 2026-07-28", (onElicit) => connectStdio({ sdk: 2, onElicit })],
  ["protocol 2026-07-28 over HTTP", async (onElicit) => connectHttp((await startHttp()).url, { sdk: 2, onElicit })],
])("through elicitation, with %s", (_, connect) => {
  let session;
  let response;
  const asked = [];
  beforeAll(async () => {
    session = await connect(({ message }) => asked.push(message) && response);
  });

  test("one call asks the user and gives the next step, with nothing of the first turn lost", async () => {
    response = { action: "accept", content: { approve: true } };
    const first = await session.begin(gated(), INPUTS);
    expect(asked).toEqual([expect.stringContaining("Ship v2?")]);
    expect(first).toMatchObject({ run: { step_id: 2 }, text: expect.stringMatching(/RULE.*\+ what: "v2"/s) });
    expect((await session.ok("list_executions")).json.total).toBe(1);
  });

  test.each([
    [{ action: "accept", content: { approve: false } }, "failed"],
    [{ action: "decline" }, "waiting"],
    [{ action: "cancel" }, "waiting"],
  ])("%j leaves the run %s", async (given, status) => {
    response = given;
    expect((await session.begin(gated(), INPUTS)).run.status).toBe(status);
  });

  test("a dozen approvals in a row all get asked", async () => {
    response = { action: "accept", content: { approve: true } };
    asked.length = 0;
    const first = await session.begin({
      steps: [
        { action: "loop", over: 12, steps: [2] },
        { action: "approval", message: "Go?" },
      ],
    });
    const last = first.run.status === "waiting" ? await session.answer(first) : first;
    expect([last.run.status, asked.length]).toEqual(["completed", 12]);
  });

  test("wait_for_input is asked too, and falls back to the model", async () => {
    const workflow = {
      steps: [
        ask(1),
        { id: 2, action: "wait_for_input", prompt: "How many?", input_type: "number", save_result_as: "n" },
        ask(3),
      ],
    };
    response = { action: "accept", content: { value: 7 } };
    const first = await session.begin(workflow);
    const third = await session.answer(first, "a");
    expect(third.text.match(/^\+ .*/gm).sort()).toEqual(["+ n: 7", '+ r1: "a"']);
    expect(await session.answer(first, "a")).toEqual(third);
    response = { action: "cancel" };
    expect((await session.answer(await session.begin(workflow), "a")).text).toContain("Ask the user");
  });
});

test("a client that never answers does not hold the call", async () => {
  const session = await connectStdio({ args: ["--max-wait", "300"], onElicit: () => new Promise(() => undefined) });
  expect(await session.begin(gated(), INPUTS)).toMatchObject({
    run: { status: "waiting" },
    text: expect.stringContaining("stepwise-mcp approve"),
  });
});
