// Replays what the real programs sent to their hooks (test/agents records it), against a real server.
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, ROOT, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const GATE = { id: "gate", action: "approval", message: "Go?" };

/** One conversation in a client. Each method sends a recorded input with the fields that matter here changed. */
function conversationIn(program, server) {
  const recorded = readFileSync(join(ROOT, "test", "fixtures", "hooks", `${program}.jsonl`), "utf8")
    .trim()
    .split("\n");
  const session_id = randomUUID();
  const find = (event, tool = "") =>
    recorded.find((line) => event.test(JSON.parse(line).hook_event_name) && line.includes(tool));
  const ownName = (tool) => JSON.parse(find(/Tool/, "start_workflow")).tool_name.replace("start_workflow", tool);

  async function send(line, fields, env) {
    const input = JSON.stringify({ ...JSON.parse(line), session_id, ...fields });
    const { code, stdout, stderr } = await runCli(["hook", "--data", server.data], { input, env });
    expect([code, stderr]).toEqual([0, ""]);
    return stdout ? JSON.parse(stdout) : undefined;
  }
  const afterOwn = (tool, { run }, tool_input) =>
    send(find(/^(PostToolUse|AfterTool)$/, "start_workflow").replaceAll("RUN_ID", run.execution_id), {
      tool_name: ownName(tool),
      tool_input,
    });
  const call = async (tool, reply, more) => {
    const args = { execution_id: reply.run.execution_id.slice(0, 12), ...more };
    const next = await server.call(tool, args);
    await afterOwn(tool, reply, args);
    return { ...next, run: next.run ?? reply.run };
  };

  return {
    ownName,
    call,
    async begin(workflow) {
      const reply = await server.begin(workflow);
      await afterOwn("start_workflow", reply, { id: "W" });
      return reply;
    },
    answer: (reply, more) => call("run_workflow_step", reply, { turn: reply.run.turn, step_result: "done", ...more }),
    stop: async (env) => (await send(find(/^(Stop|AfterAgent)$/), {}, env))?.reason,
    recall: async () =>
      (await send(find(/^(SessionStart|BeforeAgent)$/), { source: "compact" }))?.hookSpecificOutput.additionalContext,
    used: (tool_name) =>
      send(find(/^(PostToolUse|AfterTool)$/), {
        tool_name,
        tool_input: { command: "SECRET" },
        tool_response: "SECRET",
      }),
    before: (tool_name) => send(find(/^(PreToolUse|BeforeTool)$/), { tool_name }),
    send,
    find,
  };
}

async function history(server, { run }) {
  return JSON.parse((await runCli(["show", run.execution_id, "--json", "--data", server.data])).stdout).history;
}

describe.each([
  ["claude-code", "Bash"],
  ["codex", "Bash"],
  ["gemini-cli", "run_shell_command"],
])("in %s", (program, shell) => {
  test("a model that stops is sent back twice for each turn, and gets its step again after compaction", async () => {
    const chat = conversationIn(program, await connectStdio());
    const first = await chat.begin({ goal: "Win", rules: ["Be fair"], steps: [ask(1), ask(2)] });
    expect(await chat.send(chat.find(/^(Stop|AfterAgent)$/))).toEqual({
      decision: "block",
      reason: expect.stringMatching(/Do 1.*turn 1/s),
    });
    await chat.used(shell);
    expect([await chat.stop(), await chat.stop()]).toEqual([expect.stringContaining("Do 1"), undefined]);
    const second = await chat.answer(first);
    expect(await chat.stop()).toContain("Do 2");
    expect(await chat.recall()).toMatch(/Goal: Win.*Be fair.*Do 2.*r1: "done"/s);
    await chat.answer(second);
    expect([await chat.stop(), await chat.recall()]).toEqual([undefined, undefined]);
  });

  test("a step is held to its tools and its must_use, and only names are recorded", async () => {
    const server = await connectStdio();
    const chat = conversationIn(program, server);
    const steps = [
      ask(1, { tools: { allow: ["Read", "mcp__files__*"], deny: ["*delete*"] } }),
      ask(2, { must_use: ["Bash"] }),
    ];
    const first = await chat.begin({ steps });
    const reason = expect.stringContaining(`does not allow ${shell}`);
    const refusal = { hookEventName: "PreToolUse", permissionDecision: "deny", permissionDecisionReason: reason };
    expect(await chat.before(shell)).toEqual(
      program === "gemini-cli" ? { decision: "deny", reason } : { hookSpecificOutput: refusal },
    );
    const other = (tool) => chat.ownName(tool).replace("stepwise", "files");
    for (const tool of [other("read"), chat.ownName("delete_workflow")])
      expect(await chat.before(tool)).toBeUndefined();
    expect(await chat.before(other("delete_workflow"))).toBeDefined();
    await chat.used(other("read"));

    const second = await chat.answer(first);
    expect(await chat.before(shell)).toBeUndefined();
    for (let tries = 0; tries < 4; tries++)
      expect((await chat.answer(second)).text).toContain("must use the tool Bash");
    await chat.used(shell);
    expect((await chat.answer(second)).json.status).toBe("completed");
    expect(await history(server, first)).toMatchObject([
      { by: "model", tools_seen: [other("read")] },
      { tools_seen: [shell] },
    ]);
    expect(readFileSync(join(server.data, "runs", `${first.run.execution_id}.jsonl`), "utf8")).not.toContain("SECRET");
    expect(readdirSync(join(server.data, "conversations"))).toEqual([]);
  });
});

describe("the hooks", () => {
  const DENYING = { steps: [ask(1, { tools: { deny: ["*"] } }), ask(2)] };

  test("touch only their own conversation's runs, and let go of one that another has moved", async () => {
    const server = await connectStdio();
    const [one, two] = [1, 2].map(() => conversationIn("claude-code", server));
    const first = await one.begin(DENYING);
    await two.call("get_execution", first, { variable: "#names" });
    await two.send(two.find(/^PostToolUse$/, "start_workflow").replaceAll("RUN_ID", first.run.execution_id), {
      tool_name: "mcp__other__start_workflow",
    });
    expect([await two.stop(), await two.before("Bash"), await two.recall()]).toEqual([undefined, undefined, undefined]);
    await two.call("get_execution", first);
    expect([await one.stop(), await two.stop()]).toEqual(Array(2).fill(expect.stringContaining("Do 1")));
    await two.answer(first);
    expect([await one.stop(), await two.stop()]).toEqual([undefined, expect.stringContaining("Do 2")]);
  });

  test("let go while a person is awaited, and hold again once they have decided", async () => {
    const server = await connectStdio();
    const chat = conversationIn("claude-code", server);
    const steps = [{ id: "name", action: "wait_for_input", prompt: "Name?" }, GATE, ask("last", { must_use: "Bash" })];
    const first = await chat.begin({ steps });
    expect(await chat.stop()).toBeUndefined();
    await chat.answer(first);
    expect(await chat.stop()).toBeUndefined();
    await runCli(["approve", first.run.execution_id, "--data", server.data]);
    const [, turn] = /Do last.*turn (\d+)/s.exec(await chat.stop());
    expect((await chat.answer(first, { turn: Number(turn) })).text).toContain("must use the tool");
    expect((await chat.answer(first, { turn: Number(turn), error: "No shell" })).json.status).toBe("failed");
    expect((await history(server, first)).map(({ by }) => by)).toEqual(["model", "person", "model"]);
  });

  test("let go of a run that was cancelled elsewhere, and of an agent that Stepwise started", async () => {
    const server = await connectStdio();
    const chat = conversationIn("claude-code", server);
    const { run } = await chat.begin(DENYING);
    expect([await chat.stop({ STEPWISE_EXECUTION_ID: "outer" }), await chat.before("ToolSearch")]).toEqual([
      undefined,
      undefined,
    ]);
    await runCli(["cancel", run.execution_id, "--data", server.data]);
    expect([await chat.before("Bash"), await chat.stop()]).toEqual([undefined, undefined]);
  });

  test("allow a tool that one of several open steps allows, and count it for that step", async () => {
    const server = await connectStdio();
    const chat = conversationIn("claude-code", server);
    const steps = [
      { action: "parallel", parallel_steps: ["a", "b"] },
      ask("a", { tools: { allow: [] } }),
      ask("b", { tools: { allow: ["Read"] } }),
    ];
    const first = await chat.begin({ steps });
    expect([await chat.before("Read"), await chat.before("Bash")]).toEqual([undefined, expect.anything()]);
    await chat.used("Read");
    await chat.answer(first, { step_result: { a: 1, b: 2 } });
    expect((await history(server, first)).map(({ tools_seen: seen }) => seen)).toEqual([[], ["Read"], undefined]);
  });

  test("fail open on bad input and on a damaged store, and make no store of their own", async () => {
    const data = join(scratchFolder(), "none");
    const own = {
      hook_event_name: "PostToolUse",
      tool_name: "mcp__stepwise__get_execution",
      tool_input: { execution_id: "x" },
    };
    const inputs = ["", "not JSON", "null", "{}", JSON.stringify({ ...own, session_id: "../../s" })];
    for (const input of inputs)
      expect(await runCli(["hook", "--data", data], { input })).toMatchObject({ code: 0, stdout: "" });
    expect(existsSync(data)).toBe(false);

    const server = await connectStdio();
    const chat = conversationIn("claude-code", server);
    await chat.begin(DENYING);
    writeFileSync(join(server.data, "store.json"), '{"format": 99}');
    await expect(chat.stop()).rejects.toMatchObject({ actual: [0, expect.stringContaining("The hook did nothing")] });
  });
});

test("without hooks the rules are told, the model's word is taken, and the receipt says so", async () => {
  const server = await connectStdio();
  const first = await server.begin({
    steps: [ask(1, { tools: { allow: ["Read"], deny: ["Bash"] }, must_use: ["Read"] })],
  });
  expect(first.text).toMatch(/only these tools in this step: Read\n.*: Bash\n.*use of the tool Read/);
  expect((await server.answer(first, "done")).json.status).toBe("completed");
  expect(await history(server, first)).toEqual([
    {
      step_id: 1,
      result: "done",
      pass: null,
      outcome: "done",
      by: "model",
      at: expect.any(String),
      ms: expect.any(Number),
      not_enforced: ["tools", "must_use"],
    },
  ]);
});

test("tools in another shape is kept, with a warning and no effect", async () => {
  const server = await connectStdio();
  const { json } = await server.ok("create_workflow", {
    workflow: { name: "W", steps: [ask(1, { tools: ["Read"], must_use: true })] },
  });
  expect(json.warnings).toEqual(Array(2).fill(expect.stringContaining("kept but has no effect")));
  expect((await server.ok("start_workflow", { id: "W" })).text).not.toContain("tool");
});
