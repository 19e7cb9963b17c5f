// What reading a large run does to another caller of the same server.
import { statSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../test/support/scratch.mjs";
import { MAIN } from "../test/support/server.mjs";
import { residentMegabytes, timed } from "./measure.mjs";
import { startServer } from "./rpc.mjs";

async function measure(count, length, collects) {
  const home = scratchFolder();
  const steps = [
    { action: "loop", over: count, steps: [2], save_result_as: collects ? "all" : undefined },
    { action: "prompt", description: "Read", save_result_as: "text" },
    { action: "prompt", description: "Sum up" },
  ];
  const writer = await startServer(MAIN, home);
  await writer.call("create_workflow", { workflow: { name: "Large", steps } });
  const { execution_id } = (await writer.call("start_workflow", { id: "Large" })).run;
  for (let pass = 0; pass < count; pass++) {
    await writer.call("run_workflow_step", { execution_id, step_result: `${pass} `.padEnd(length, "abc") });
  }
  await writer.stop();

  const reader = await startServer(MAIN, home);
  const other = () => timed(() => reader.call("list_workflows", { limit: 1 }));
  await other();
  let [readMs, longestWait] = [undefined, 0];
  const reading = timed(() => reader.call("get_execution", { execution_id })).then((ms) => {
    readMs = ms;
  });
  while (readMs === undefined) longestWait = Math.max(longestWait, await other());
  await reading;
  const megabytes = residentMegabytes(reader.pid);
  await reader.stop();
  return {
    "stored, × the results": Number(
      (statSync(join(home, ".stepwise", "runs", `${execution_id}.jsonl`)).size / count / length).toFixed(2),
    ),
    "get_execution, ms": Math.round(readMs),
    "another caller's longest wait, ms": Math.round(longestWait),
    "memory, MB": Math.round(megabytes),
  };
}

export async function reportLarge() {
  console.table({
    "20 of 200 kB, collected": await measure(20, 200_000, true),
    "60 of 1 MB, collected": await measure(60, 1_000_000, true),
    "100 of 1 MB, the last one kept": await measure(100, 1_000_000, false),
  });
}
