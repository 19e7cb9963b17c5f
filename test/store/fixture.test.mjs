// Every release must open the store that the first one wrote. A failure here is mended in src, never in the fixture.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hasPostgres, startPostgres } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, ROOT, runCli } from "../support/server.mjs";

/** The tour's seven results. The first `count` were stored by the old release. */
function tourVariables(stop, count) {
  const [one, two, three, rleft, rright, rone, rtwo] = Array.from({ length: 7 }, (_, index) =>
    index < count ? "old" : "new",
  );
  return { stop, visits: [one, two, three], rleft, rright, child: { rone, rtwo }, rlast: "new" };
}

const STOPS = { loop: 1, parallel: 4, "sub-workflow": 6, approval: 7 };

function copyOfFixture() {
  const data = scratchFolder();
  cpSync(join(ROOT, "test", "fixtures", "store-v1"), data, { recursive: true });
  return { data };
}

async function migratedFixture() {
  const url = await (await startPostgres()).newDatabase();
  expect(await runCli(["migrate", "--data", copyOfFixture().data, "--to", url])).toMatchObject({ code: 0, stderr: "" });
  return { data: scratchFolder(), env: { STEPWISE_STORE: url } };
}

async function checkHistory(session) {
  const read = async (tool, args) => (await session.ok(tool, args)).json;
  const { history } = await read("get_workflow_versions", { workflow_id: "Notes" });
  expect(history.toSorted((first, second) => first.revision - second.revision)).toMatchObject([
    { version: "1.0.0" },
    { version: "1.0.1" },
    { version: "1.0.2" },
    { version: "1.0.1", reason: "The third was worse" },
  ]);
  // One of the three runs has been pruned.
  expect((await read("get_workflow", { id: "Notes" })).workflow).toMatchObject({
    description: "Second",
    metadata: { times_run: 3, success_rate: 0.6667, created_by: "fixture" },
  });
  expect((await read("list_workflows", { filter: { is_deleted: true } })).workflows).toMatchObject([
    { name: "Retired" },
  ]);

  const [failed, completed, ...others] = (await read("list_executions", { workflow_id: "Notes" })).executions;
  expect([failed.status, completed.status, others]).toEqual(["failed", "completed", []]);
  const { value } = await read("get_execution", { execution_id: completed.execution_id, variable: "r1" });
  expect(value).toBe(JSON.stringify({ z: "nul \0 lone \ud83d 😀", a: [1, null] }));
  const resumed = await session.ok("control_execution", { execution_id: failed.execution_id, action: "resume" });
  expect((await session.answer(resumed, "new")).json.final_variables).toEqual({ r1: "kept", r2: "new" });
  expect((await read("get_workflow", { id: "Notes" })).workflow.metadata).toMatchObject({
    times_run: 3,
    success_rate: 1,
  });
}

test.for([
  ["as it is", copyOfFixture],
  ["after migrate", migratedFixture],
])("a store of format 1 keeps its history and finishes its runs, %s", async ([, prepare], { skip }) => {
  skip(prepare === migratedFixture && !hasPostgres);
  const { data, env } = await prepare();
  const session = await connectStdio({ data, env, args: ["--max-wait", "0"] });
  await checkHistory(session);

  const { executions } = (await session.ok("list_executions", { workflow_id: "Tour" })).json;
  expect(executions.map(({ inputs }) => inputs.stop).sort()).toEqual(Object.keys(STOPS).sort());
  for (const { execution_id, inputs } of executions) {
    const gated = await session.walk(await session.ok("get_execution", { execution_id }), () => "new");
    expect((await runCli(["approve", execution_id, "--data", data], { env })).code).toBe(0);
    const { json } = await session.walk(await session.answer(gated), () => "new");
    expect(json.final_variables).toMatchObject(tourVariables(inputs.stop, STOPS[inputs.stop]));
  }
  expect((await session.ok("get_workflow", { id: "Tour" })).json.workflow.metadata.times_run).toBe(4);
});
