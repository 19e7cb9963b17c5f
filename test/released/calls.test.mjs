// The fixture is a data folder in which fb2ba53 ran "Calls" to its end three times, once for each `mode`.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { folderWithConfig } from "../support/connectors.mjs";
import { connectStdio, ROOT, runCli } from "../support/server.mjs";

const data = folderWithConfig({ shell: { allow: ["node"] } });
const ids = {};
let session;
const cli = async (...words) => JSON.parse((await runCli([...words, "--json", "--data", data])).stdout);

beforeAll(async () => {
  cpSync(join(ROOT, "test", "fixtures", "store-v1-calls"), data, { recursive: true });
  session = await connectStdio({ data });
  for (const run of (await session.ok("list_executions", {})).json.executions) ids[run.inputs.mode] = run.execution_id;
});

test("the calls of format 1 show what came of them", async () => {
  const { history } = (await session.ok("get_execution", { execution_id: ids.good, history: true })).json;
  expect(history[0]).toMatchObject({ step_id: "count", result: { stdout: "42\n" } });
  const { calls } = await cli("show", ids.broken);
  expect(calls.map(({ result, error }) => [result?.exit_code, error])).toEqual([
    [0, undefined],
    [undefined, "It failed, and was tried again."],
    [3, "The command exited with code 3."],
  ]);
});

test("its runs replay as they went, with the results and failures of their calls", async () => {
  const { runs } = await cli("replay", "Calls");
  expect(runs.map(({ verdict }) => verdict)).toEqual(["same", "same", "same"]);
});

test("its run is told why it cannot be upgraded", async () => {
  await session.ok("update_workflow", { id: "Calls", updates: { goal: "Count" } });
  const { text } = await session.call("control_execution", { execution_id: ids.broken, action: "upgrade" });
  expect(text).toContain("began under an earlier release");
});
