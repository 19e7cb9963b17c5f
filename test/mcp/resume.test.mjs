// A resumed run does what was left, and nothing that had been done, however the work overlapped.

import { beforeAll, expect, test } from "vitest";
import { connectWithClock } from "../support/library.mjs";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
  await session.create({ name: "Tidy", finally: ["tidy"], steps: [ask("work"), ask("tidy")] });
});

const resume = ({ run }) => session.ok("control_execution", { execution_id: run.execution_id, action: "resume" });
const both = { id: "both", action: "parallel", parallel_steps: ["a", "b"], save_result_as: "both" };
const commands = [both, ...["a", "b"].map((id) => ({ id, action: "shell", command: id }))];

test.each([
  [[1, 0], ["a"]],
  [[0, 1], ["b"]],
  [
    [1, 1],
    ["a", "b"],
  ],
])("after the exit codes %j in one answer it asks for %j", async ([a, b], path) => {
  const failed = await session.answer(await session.begin({ steps: commands }), {
    a: { exit_code: a },
    b: { exit_code: b },
  });
  const resumed = await session.walk(await resume(failed), () => ({ exit_code: 0 }));
  expect(resumed.path).toEqual(path);
  expect(resumed.json.final_variables.both).toEqual({ a: { exit_code: 0 }, b: { exit_code: 0 } });
});

test("a step that finished while a failed one beside it was cleaning up is not asked again", async () => {
  const first = await session.begin({ steps: [both, { id: "a", action: "workflow", workflow: "Tidy" }, ask("b")] });
  const tidying = await session.answer(first, undefined, { step_id: "a/work", error: "boom" });
  const failed = await session.walk(await session.answer(tidying, "paid", { step_id: "b" }));
  const resumed = await session.walk(await resume(failed));
  expect(resumed.path).toEqual(["a/work", "a/tidy"]);
  expect(resumed.json.final_variables.both.b).toBe("paid");
});

test("nor is a concurrent pass, and one that was cut off keeps its item", async () => {
  const steps = [
    { action: "loop", over: ["x", "y", "z"], concurrency: 3, steps: [2], save_result_as: "all" },
    { action: "shell", command: "mail {{item}}" },
  ];
  const failed = await session.answer(await session.begin({ steps }), { "2#1": { exit_code: 1 }, "2#2": "sent y" });
  const reopened = await resume(failed);
  expect(reopened.text.match(/mail \S+/g)).toEqual(["mail x", "mail z"]);
  expect((await session.walk(reopened)).json.final_variables.all).toEqual(["result 2#1", "sent y", "result 2#3"]);
});

test("a loop that timed out goes on at the pass where it was", async () => {
  const steps = [
    { action: "loop", over: 3, steps: [2], timeout_ms: 1000 },
    ask(2, { if: "item == 3", description: "Mail {{item}}" }),
  ];
  const timed = await connectWithClock();
  const first = await timed.begin({ steps });
  await timed.clock.advance(1000);
  const failed = await timed.ok("get_execution", first.run);
  expect(failed.json.error).toContain("timed out");
  const { execution_id } = first.run;
  expect((await timed.ok("control_execution", { execution_id, action: "resume" })).text).toContain("Mail 3");
  const { stdout } = await runCli(["show", execution_id, "--json", "--data", timed.data]);
  expect(JSON.parse(stdout).history.map(({ outcome }) => outcome)).toEqual(["skipped", "skipped", "failed"]);
});

test("a clean-up that failed the first time is not reported once it has run again", async () => {
  const failStep = (reply) => session.answer(reply, undefined, { error: "boom" });
  const failed = await failStep(await failStep(await session.ok("start_workflow", { id: "Tidy" })));
  expect(failed.json.notes).toEqual(["Clean-up step tidy failed: boom"]);
  expect((await session.walk(await resume(failed))).json).not.toHaveProperty("notes");
});
