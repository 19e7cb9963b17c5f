// What a hook adds to each tool call of a client, beside a bare start of Node.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../test/support/scratch.mjs";
import { connectStdio, MAIN, testEnvironment } from "../test/support/server.mjs";
import { interleaved, printRatios, timed } from "./measure.mjs";

export async function reportHooks() {
  const session = await connectStdio();
  const { text } = await session.begin({ steps: [{ action: "prompt", description: "Work" }] });
  const env = testEnvironment();
  const run = (words, input) => timed(() => spawnSync(process.execPath, words, { env, input: JSON.stringify(input) }));
  const hook = (input) => run([MAIN, "hook", "--data", session.data], input);
  const before = { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command: "ls" } };
  await hook({
    session_id: "busy",
    hook_event_name: "PostToolUse",
    tool_name: "mcp__stepwise__start_workflow",
    tool_response: text,
  });
  const empty = join(scratchFolder(), "empty.cjs");
  writeFileSync(empty, "");

  const times = await interleaved(
    200,
    {
      "bare Node": () => run([empty], before),
      "no run open": () => hook({ session_id: "idle", ...before }),
      "a run open": () => hook({ session_id: "busy", ...before }),
    },
    5,
  );
  printRatios({ "one hook, ms": times }, "bare Node");
}
