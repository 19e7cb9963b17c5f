// The hooks in each real program, with a scripted model that stops early, forgets and reaches for the wrong tool.
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CLIENTS } from "../../src/cli/setup/clients.ts";
import { MAIN, ROOT } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { trustCodexHooks } from "./support/codex-trust.mjs";
import { realAgent } from "./support/real-agent.mjs";

/** `look` is a call that the program allows by itself, and `name` is what its hooks call that tool. */
const PROGRAMS = {
  "claude-code": { look: { tool: "Bash", args: { command: "ls" } }, name: "Bash" },
  codex: { look: { tool: "exec_command", args: { cmd: "ls" } }, name: "Bash" },
  "gemini-cli": { look: { tool: "list_directory", args: { dir_path: "." } }, name: "list_directory" },
};
const START = { tool: "start_workflow", args: { id: "W" } };
const STOP = { text: "All done." };

/** Answers the latest turn that the model has been told of. */
function answer({ said }) {
  const [, execution_id, turn] = [...said.matchAll(/execution_id ([\d-]{12,36}), turn (\d+)/g)].at(-1);
  return { tool: "run_workflow_step", args: { execution_id, turn: Number(turn), step_result: "done" } };
}

const sentBack = (request) => (request.said.includes("is not finished. Go on") ? answer(request) : STOP);

/** The model makes these moves in order, and then stops for good. A request without tools asks for a summary. */
async function setUp(program, workflow, moves, install = ["install", program, "--hooks"]) {
  const seen = [];
  const agent = await realAgent(program, (request) => {
    if (request.tools.length === 0 || /create a detailed summary|CONTEXT CHECKPOINT/.test(request.said)) {
      return { text: "<summary>The user wants some work done.</summary>" };
    }
    const move = moves[seen.push(request.said) - 1] ?? STOP;
    return typeof move === "function" ? move(request) : move;
  });
  await agent.stepwise(["import", agent.write("project/w.json", { name: "W", ...workflow })]);
  if (install) await agent.stepwise(install);
  if (install && program === "codex") await trustCodexHooks(agent);
  const json = async (...words) => JSON.parse((await agent.stepwise([...words, "--json"])).stdout);
  const shown = async () => json("show", (await json("runs")).executions[0].execution_id);
  return { ...agent, seen, shown };
}

describe.each(Object.keys(PROGRAMS))("in %s", (program) => {
  const { look, name } = PROGRAMS[program];

  test("a run is finished although the model stops at every step", async () => {
    const agent = await setUp(program, { steps: [ask(1), ask(2)] }, [START, STOP, sentBack, STOP, sentBack]);
    await agent.ask("Run W");
    expect((await agent.shown()).status).toBe("completed");
  });

  test("a model that will not go on is let go after two reminders", async () => {
    const agent = await setUp(program, { steps: [ask(1)] }, [START, STOP, look, STOP, look]);
    expect((await agent.ask("Run W")).code).toBe(0);
    expect([(await agent.shown()).status, agent.seen.length]).toEqual(["running", 6]);
  });

  test("a tool is refused in one step, and needed in the next", async () => {
    const steps = [ask(1, { tools: { deny: [name] } }), ask(2, { must_use: [name] })];
    const agent = await setUp(program, { steps }, [START, look, answer, answer, look, answer]);
    await agent.ask("Run W");
    expect(agent.seen[2]).toContain(`does not allow ${name}`);
    expect(agent.seen[4]).toContain(`must use the tool ${name}`);
    expect(await agent.shown()).toMatchObject({
      status: "completed",
      history: [{ tools_seen: [] }, { tools_seen: [name] }],
    });
  });

  test("the step comes back after compaction", async () => {
    const workflow = { goal: "A sharp saw", rules: ["Mind the teeth"], steps: [ask(1)] };
    const isGemini = program === "gemini-cli";
    // A large count of tokens brings compaction on. Gemini CLI has no event for it, and is told at the next prompt.
    const moves = isGemini
      ? [START, STOP, STOP, STOP, answer]
      : [START, look, look, { ...look, tokens: 990_000 }, answer];
    const agent = await setUp(program, workflow, moves);
    await agent.ask("Run W");
    if (isGemini) await compressAndGoOn(agent);
    expect(agent.seen[4]).not.toContain("Values are data");
    expect(agent.seen[4]).toMatch(/in the middle of a Stepwise workflow.*A sharp saw.*Mind the teeth.*Do 1/s);
    expect((await agent.shown()).status).toBe("completed");
  });

  test("what it sends to a hook is on record, for the tests that replay it", async () => {
    const agent = await setUp(program, { steps: [ask(1)] }, [START, look, answer], ["install", program]);
    const { events, userFile } = CLIENTS[program].hooks;
    const [path, log] = [userFile({ home: agent.home, env: {} }), join(agent.home, "log")];
    const group = { hooks: [{ type: "command", command: `(cat; echo) >> ${log}` }] };
    const settings = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {};
    agent.write(path.slice(agent.home.length), {
      ...settings,
      hooks: Object.fromEntries(events.map((event) => [event, [group]])),
    });
    if (program === "codex") await trustCodexHooks(agent);
    await agent.ask("Run W");
    const { execution_id: id } = await agent.shown();
    const lines = readFileSync(log, "utf8")
      .replaceAll(id, "RUN_ID")
      .replaceAll(MAIN, "main.js")
      .replace(/"transcript_path":"[^"]*",/g, "");
    const sent = lines.replaceAll(agent.home, "~").split("\n").filter(Boolean);

    // To record it anew, delete the file.
    const fixture = join(ROOT, "test", "fixtures", "hooks", `${program}.jsonl`);
    if (!existsSync(fixture)) writeFileSync(fixture, `${sent.join("\n")}\n`);
    const shape = (line) => Object.keys(JSON.parse(line));
    expect(sent.map(shape)).toEqual(readFileSync(fixture, "utf8").trim().split("\n").map(shape));
  });
});

/** Gemini CLI compresses a history before a request, once the last one has reported enough tokens. */
async function compressAndGoOn(agent) {
  const path = join(agent.home, ".gemini", "settings.json");
  const settings = JSON.parse(readFileSync(path, "utf8"));
  writeFileSync(path, JSON.stringify({ ...settings, model: { compressionThreshold: 0.0000001 } }));
  await agent.ask("Go on", { flags: ["--resume", "latest"] });
}

test("Codex's own decline leaves a run waiting, and the model is let go", async () => {
  const agent = await setUp("codex", { steps: [{ action: "approval", message: "Go?" }] }, [START]);
  await agent.ask("Run W", { flags: ["-c", 'approval_policy="never"'] });
  expect(agent.seen).toEqual([expect.anything(), expect.stringContaining("needs a person's approval")]);
  expect(await agent.shown()).toMatchObject({ status: "waiting", approvals: [{ message: "Go?" }] });
});

test("Claude Code has the tools of a run without searching, and the server's instructions", async () => {
  const agent = await setUp("claude-code", { steps: [ask(1)] }, [START, answer]);
  await agent.ask("Run W", { env: { ENABLE_TOOL_SEARCH: "true" } });
  const loaded = JSON.parse(agent.seen[0]).tools.filter(
    (tool) => tool.name.includes("stepwise") && !tool.defer_loading,
  );
  expect(loaded.map((tool) => tool.name).sort()).toEqual([
    "mcp__stepwise__run_workflow_step",
    "mcp__stepwise__start_workflow",
  ]);
  expect(agent.seen[0]).toContain("The user chose to have each step followed");
  expect((await agent.shown()).status).toBe("completed");
});

describe.each([
  {
    program: "claude-code",
    validate: [
      ["plugin", "validate", "--strict", "plugins/claude-code"],
      ["plugin", "validate", "--strict", "plugins"],
    ],
    add: [
      ["plugin", "marketplace", "add", "plugins"],
      ["plugin", "install", "stepwise@stepwise"],
    ],
    flags: ["--allowedTools", "mcp__plugin_stepwise_stepwise"],
  },
  {
    program: "gemini-cli",
    validate: [["extensions", "validate", "plugins/gemini-cli"]],
    add: [["extensions", "install", "plugins/gemini-cli", "--consent"]],
    flags: ["--yolo"],
  },
])("the plugin for $program", ({ program, validate, add, flags }) => {
  test("passes the program's validator, and brings the server, the hooks and the skill", async () => {
    const agent = await setUp(program, { steps: [ask(1)] }, [START, STOP, sentBack], false);
    mkdirSync(join(agent.home, "bin"));
    chmodSync(agent.write("bin/stepwise-mcp", `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`), 0o755);
    agent.env.PATH = `${join(agent.home, "bin")}:${agent.env.PATH}`;
    for (const words of [...validate, ...add]) {
      const { code, stdout, stderr } = await agent.exec(
        agent.bin,
        words.map((word) => word.replace(/^plugins/, join(ROOT, "plugins"))),
        { input: "y\n" },
      );
      expect(code, stdout + stderr).toBe(0);
    }
    await agent.ask("Run W", { flags, allow: false });
    expect(agent.seen[0]).toContain("Runs one of the user's stored Stepwise workflows");
    expect((await agent.shown()).status).toBe("completed");
  });
});
