import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { workspace } from "../cli/workspace.mjs";
import { begin, connectTo, openLibrary } from "../support/library.mjs";
import { connectStdio, MAIN } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { endingOf, eventually, startWorker } from "../support/unattended.mjs";
import { gate, startEndpoint } from "../support/web.mjs";

const SCORE = { type: "object", required: ["score"], properties: { score: { type: "number" } } };
const stepIn = (prompt) => /^Step ([^\s:]+)/m.exec(prompt)[1];

async function withEndpoint(answer, fields) {
  const endpoint = await startEndpoint(answer);
  const config = { agents: { small: { ...endpoint.agent, ...fields } } };
  return { ...endpoint, stepwise: await openLibrary({ store: "memory", config }) };
}

/** A project whose agent `script` is a Node program, with `step` as its prompt. */
function withScript(script, workflow, fields) {
  const source = `const fs = require("fs"), step = fs.readFileSync(0, "utf8"), { env } = process;\n${script}`;
  const project = workspace({ "agent.cjs": source, "w.json": { name: "W", ...workflow } });
  const agents = { script: { command: [process.execPath, "agent.cjs"], ...fields } };
  return { ...project, config: project.write("config.json", { agents }) };
}

describe("a step's agent", () => {
  test("sees only its own step and variables, and the chat then gets its answer", async () => {
    const findings = "Too long. ".repeat(30).trim();
    const { stepwise, prompts } = await withEndpoint(() => findings);
    const chat = await connectTo(stepwise);
    const steps = [
      ask("private"),
      ask("draft"),
      ask("review", { agent: "small", dependencies: ["draft"] }),
      ask("mend"),
    ];
    const second = await chat.answer(await chat.begin({ goal: "Be clear", steps }), "my reasoning");
    const reply = await chat.answer(second, "the draft");
    expect(prompts).toHaveLength(1);
    expect(prompts[0]).toMatch(/Goal: Be clear.*Do review.*rdraft: "the draft"/s);
    expect(prompts[0]).not.toMatch(/my reasoning|mend|run_workflow_step/);
    expect(reply.run.step_id).toBe("mend");
    expect(reply.text).toContain(findings);
  });

  test("that is not configured leaves the step with the caller, who is told at the save and in the run", async () => {
    const chat = await connectTo(await openLibrary());
    const { json } = await chat.ok("create_workflow", { workflow: { name: "W", steps: [ask(1, { agent: "ghost" })] } });
    expect(json.warnings).toEqual([expect.stringContaining('"ghost" is not configured')]);
    const reply = await chat.ok("start_workflow", { id: "W" });
    expect([reply.run.step_id, reply.text]).toEqual([1, expect.stringContaining('"ghost", which is not configured')]);
    expect((await chat.answer(reply, "mine")).json.notes).toEqual([expect.stringContaining("ghost")]);
  });

  test("in another shape is kept, with a warning and no effect", async () => {
    const { stepwise } = await withEndpoint();
    const workflow = { name: "W", agent: { role: "x" }, max_cost_usd: "low", steps: [ask(1, { agent: ["small"] })] };
    const { warnings } = await stepwise.workflows.create(workflow);
    expect(warnings.map((warning) => /^(\S+): It is kept/.exec(warning)?.[1])).toEqual([
      "agent",
      "max_cost_usd",
      "steps[0].agent",
    ]);
    expect((await stepwise.workflows.get("W")).workflow).toMatchObject(workflow);
    expect((await stepwise.runs.start("W")).status).toBe("running");
  });

  test("of the workflow also answers conditions, choices and lists, and never what is for a person", async () => {
    const answers = { each: '["a", "b"]', pick: "told", guarded: "false" };
    const { stepwise, prompts } = await withEndpoint((prompt) => answers[stepIn(prompt)] ?? "done");
    const steps = [
      { id: "each", action: "loop", over: "the open tickets", as: "ticket", steps: ["one"] },
      ask("one"),
      ask("guarded", { if: "it is raining" }),
      {
        id: "pick",
        action: "branch",
        conditions: [{ if: "the news is good", goto_step: "told" }],
        default_step: "asked",
      },
      { id: "told", action: "notify", message: "Hello" },
      { id: "asked", action: "wait_for_input", prompt: "Well?" },
    ];
    const run = await begin(stepwise, { agent: "small", steps });
    expect(prompts.map(stepIn)).toEqual(["each", "one", "one", "guarded", "pick"]);
    expect(run.steps).toMatchObject([{ id: "told" }]);
    expect((await stepwise.runs.answer(run.id, "done")).questions).toMatchObject([{ step_id: "asked" }]);
  });

  test("runs beside others up to its concurrency, and a step that waits for its turn is not timed", async () => {
    const full = gate();
    let [open, most] = [0, 0];
    const { stepwise, prompts } = await withEndpoint(
      async (prompt) => {
        most = Math.max(most, ++open);
        if (open === 3) full.open();
        // The last step waits behind four rounds of these, which is longer than its time limit.
        if (stepIn(prompt) !== "quick") await full.opened.then(() => sleep(1200));
        open--;
        return "done";
      },
      { concurrency: 3 },
    );
    const slow = Array.from({ length: 12 }, (_, index) => ask(`s${index}`));
    const block = { action: "parallel", agent: "small", parallel_steps: [...slow.map(({ id }) => id), "quick"] };
    const run = await begin(stepwise, { steps: [block, ...slow, ask("quick", { timeout_ms: 4000 })] });
    expect([run.status, most, prompts.length]).toEqual(["completed", 3, 13]);
  });

  test("gets output as its schema, is checked anyway, and hears why it was refused", async () => {
    const { stepwise, requests, prompts } = await withEndpoint((prompt) =>
      stepIn(prompt) === "1" && prompt.includes("It was refused") ? '```json\n{"score": 3}\n```' : '{"mark": 1}',
    );
    const run = await begin(stepwise, {
      agent: "small",
      steps: [ask(1, { output: SCORE }), ask(2, { output: SCORE })],
    });
    expect(requests[0].json).toMatchObject({ model: "small", response_format: { json_schema: { schema: SCORE } } });
    expect(prompts[1]).toContain("step_result.score: Missing");
    expect(run).toMatchObject({ failed_step: 2, variables: { r1: { score: 3 } }, usage: { agent_calls: 5 } });
    expect(run.error).toContain("refused 3 times");
  });
});

describe("an endpoint", () => {
  test("is tried again after 429 and 5xx, and not after 401, whose text loses the key", async () => {
    const replies = [{ status: 429, headers: { "retry-after": "0" } }, { status: 503 }, "fine"];
    const refuse = ({ headers }) => ({ status: 401, body: `Bad key: ${headers.authorization}` });
    const { stepwise, requests } = await withEndpoint((_, request) => replies.shift() ?? refuse(request), {
      api_key: "sk-very-secret",
    });
    const run = await begin(stepwise, { agent: "small", steps: [ask(1), ask(2)] });
    expect(requests.map(({ url }) => url)).toEqual(Array(4).fill("/v1/chat/completions"));
    expect([run.variables.r1, run.error]).toEqual(["fine", expect.stringContaining("401: Bad key: Bearer [redacted]")]);
  });

  test.each([
    [{ status: 429, headers: { "retry-after": "86400" } }, "in 86400 s, would pass the time limit"],
    [{ status: 200, body: { choices: [{ message: { content: "Half a" }, finish_reason: "length" }] } }, "cut off"],
    [{ status: 200, body: "<html>Sign in</html>" }, "holds no answer"],
  ])("fails its step on %j", async (reply, error) => {
    const { stepwise, requests } = await withEndpoint(() => reply);
    expect((await begin(stepwise, { agent: "small", steps: [ask(1)] })).error).toContain(error);
    expect(requests).toHaveLength(1);
  });

  test("that refuses a schema is asked without it, from then on", async () => {
    const { stepwise, requests } = await withEndpoint((_, { json }) =>
      json.response_format ? { status: 400 } : '{"score": 1}',
    );
    const run = await begin(stepwise, {
      agent: "small",
      steps: [ask(1, { output: SCORE }), ask(2, { output: SCORE })],
    });
    expect([run.status, requests.length]).toEqual(["completed", 3]);
  });

  test("is never asked for a command's result", async () => {
    const { stepwise, requests } = await withEndpoint();
    const run = await begin(stepwise, { agent: "small", steps: [{ action: "shell", command: "npm test" }] });
    expect([run.error, requests]).toEqual([expect.stringContaining("has no tools"), []]);
  });
});

describe("limits", () => {
  const PRICED = { usd_per_million_tokens: { input: 1000, output: 10_000 } };
  const steps = [{ id: "all", action: "loop", over: 9, steps: ["one"] }, ask("one", { error_handling: "continue" })];

  test.each([
    [{ max_agent_calls: 3 }, 3, "max_agent_calls (3)"],
    [{ max_cost_usd: 0.6 }, 4, "has cost $0.8, which passes its max_cost_usd (0.6)"],
  ])("%j fails the run whatever its steps say, and a rewind or a resume gains nothing", async (limit, calls, error) => {
    const { stepwise, requests } = await withEndpoint(undefined, PRICED);
    const run = await begin(stepwise, { agent: "small", ...limit, steps });
    expect(run.error).toContain(error);
    expect((await stepwise.runs.resume(run.id)).status).toBe("failed");
    expect((await stepwise.runs.rewind(run.id, "all")).status).toBe("failed");
    expect(requests).toHaveLength(calls);
  });

  test("cover sub-workflows, and a cost that is unknown is said to be", async () => {
    const { stepwise, requests } = await withEndpoint();
    await stepwise.workflows.create({ name: "Inner", steps });
    const run = await begin(stepwise, {
      agent: "small",
      max_agent_calls: 2,
      max_cost_usd: 1,
      steps: [{ action: "workflow", workflow: "Inner" }],
    });
    expect([run.status, requests.length]).toEqual(["failed", 2]);
    expect(run.notes).toContainEqual(expect.stringContaining("reports no cost"));
  });

  test("of a sub-workflow count for each call of it, and its caller cannot absorb the failure", async () => {
    const { stepwise, requests } = await withEndpoint();
    const inner = { name: "Inner", agent: "small", max_agent_calls: 2, inputs: { n: {} } };
    await stepwise.workflows.create({ ...inner, steps: [{ ...steps[0], over: "{{n}}" }, steps[1]] });
    const call = (n) => ({ action: "workflow", workflow: "Inner", inputs: { n }, error_handling: "continue" });
    const run = await begin(stepwise, { steps: [call(2), call(2), call(3), call(1)] });
    expect([run.status, requests.length]).toEqual(["failed", 6]);
  });

  test("tokens and cost are in stats by step and version, and in show", async () => {
    const { agent } = await startEndpoint();
    const { cli, write } = workspace({ "w.json": { name: "W", steps: [...steps, ask("last")] } });
    write("config.json", { agents: { small: { ...agent, ...PRICED } } });
    await cli("import w.json");
    const { json } = await cli("run W --agent small --config config.json --json");
    const total = { agent_calls: 10, input_tokens: 1000, output_tokens: 100, cost_usd: 2 };
    expect(json.usage).toEqual(total);
    const [version] = (await cli("stats W --json")).json.workflows[0].versions;
    expect(version).toMatchObject(total);
    expect(version.steps.find(({ step_id: id }) => id === "one")).toMatchObject({ agent_calls: 9, cost_usd: 1.8 });
    expect((await cli("stats W")).stdout).toMatch(/COST\n.*last .* 100 +10 +\$0\.200/s);
    expect((await cli(`show ${json.execution_id}`)).stdout).toContain("Usage: 100 tokens in, 10 out, $0.200");
  });
});

describe("an agent that is a process", () => {
  const HANG = `const child = require("child_process").spawn(process.execPath, ["-e", "setInterval(() => {}, 99)"], { detached: true });
    fs.appendFileSync("pids", JSON.stringify([process.pid, child.pid])); setInterval(() => fs.existsSync("go") && (child.kill(), process.exit()), 50);`;
  const isRunning = (pid) => {
    try {
      return (
        process.kill(pid, 0) && !/\) Z /.test(existsSync("/proc") ? readFileSync(`/proc/${pid}/stat`, "utf8") : "")
      );
    } catch {
      return false;
    }
  };

  async function hanging(fields) {
    const project = withScript(HANG, {}, fields);
    const site = { data: project.data, cwd: project.folder, args: ["--config", project.config] };
    const chat = await connectStdio({ ...site, args: [...site.args, "--max-wait", "100"] });
    const reply = await chat.begin({ steps: [ask(1, { agent: "script" })] });
    const pids = await eventually(() => JSON.parse(readFileSync(join(project.folder, "pids"), "utf8")));
    return { ...project, site, chat, reply, pids };
  }

  test("ends with all that it started when another process cancels the run", async () => {
    const { cli, reply, pids, chat } = await hanging();
    expect((await chat.answer(reply, "I did it myself")).run.status).toBe("waiting");
    await cli(`cancel ${reply.run.execution_id}`);
    await eventually(() => expect(pids.filter(isRunning)).toEqual([]));
  });

  test.each([
    [{}, "failed"],
    [{ idempotent: true }, "completed"],
  ])("with %j is %s after its server is killed", async (fields, status) => {
    const { chat, reply, site, write } = await hanging(fields);
    await chat.kill();
    write("go", "");
    await startWorker(site);
    expect((await endingOf(reply, site)).status).toBe(status);
  });

  test("cannot drive its own run, even with a bare environment, and gets no token of the server's", async () => {
    const script = `const own = env.STEPWISE_EXECUTION_ID, bare = process.platform === "linux" ? { HOME: env.HOME } : env;
      const call = (...words) => require("child_process").spawnSync(process.execPath, [${JSON.stringify(MAIN)}, ...words], { env: bare }).stderr;
      console.log([call("approve", own), call("cancel", own), call("answer", own, "x"), call("triggers", "enable", "W"), env.STEPWISE_TOKEN].join("|"));`;
    const steps = [
      { action: "parallel", parallel_steps: ["try", "gate"] },
      ask("try", { agent: "script" }),
      { id: "gate", action: "approval", message: "Go?" },
    ];
    const { cli, config, data, folder, env } = withScript(script, {});
    const chat = await connectStdio({
      data,
      cwd: folder,
      args: ["--config", config],
      env: { ...env, STEPWISE_TOKEN: "operator-token" },
    });
    const { run } = await chat.begin({ name: "W", steps });
    const shown = await eventually(async () => {
      const { json } = await cli(`show ${run.execution_id} --json`);
      expect(json.variables.rtry).toBeDefined();
      return json;
    });
    const refusal = expect.stringContaining("cannot drive its own run");
    expect(shown.variables.rtry.split("|")).toEqual([
      refusal,
      refusal,
      refusal,
      expect.stringContaining("Only a person"),
      "",
    ]);
    expect(shown).toMatchObject({ status: "waiting", approvals: [{ step_id: "gate" }] });
  });

  test("waits for a process that has it, and is never handed to the caller", async () => {
    const steps = [{ id: "gate", action: "approval", message: "Go?" }, ask(1, { agent: "script" })];
    const { cli, config, data, env, write } = withScript(
      "console.log(env.NAME)",
      { steps },
      { env: { NAME: `\${WHO}` } },
    );
    const { json } = await cli("run w.json --config config.json --json");
    expect((await cli(`approve ${json.execution_id}`)).stdout).toContain('lacks the agent "script" in agents');
    write("other.json", { agents: { script: { command: "echo another" } } });
    const stuck = (name) => cli(`run --continue ${json.execution_id} --config ${name}.json`, "mine\n");
    expect((await stuck("other")).stdout).toContain("as it was set up when the run began");
    expect((await stuck("config")).stdout).toContain("WHO is not set");
    await startWorker({ data, env: { ...env, WHO: "me" }, args: ["--config", config] });
    expect((await endingOf({ run: json }, { data })).variables.r1).toBe("me");
  });

  test("named by run --agent leaves a question to a person, who answers from the terminal", async () => {
    const steps = [
      { id: "age", action: "wait_for_input", prompt: "Age?", input_type: "number", save_result_as: "age" },
      ask(2),
    ];
    const { cli } = withScript("console.log(/age: (\\d+)/.exec(step)[1])", { steps });
    const { code, json, stderr } = await cli("run w.json --agent script --config config.json --json");
    const id = json.execution_id;
    expect([code, json.questions]).toEqual([2, [{ step_id: "age", message: "Age?", type: "number" }]]);
    expect(stderr).toContain(`stepwise-mcp answer ${id} ANSWER`);
    expect(await cli(`answer ${id} old`)).toMatchObject({ code: 1, stderr: expect.stringContaining("not a number") });
    expect((await cli(`answer ${id} 41`)).code).toBe(0);
    expect((await cli(`answer ${id} 42`)).stderr).toContain("No question is waiting");
    expect((await cli(`run --continue ${id} --agent script --config config.json --json`)).json.final_variables).toEqual(
      { age: 41, r2: "41" },
    );
  });
});

test.each([
  [{ agents: { a: { program: "claude" } } }, "Use one of: claude-code, codex, gemini-cli"],
  [{ agents: { a: { url: "http://127.0.0.1:1", command: "x" } } }, "exactly one of"],
  [{ agents: { a: { command: "x", timeout: 5 } } }, 'no field "timeout"'],
  [{ agents: ["a"] }, '"agents" has no effect'],
  [{ agents: { coder: { command: "x" } }, default_agent: "codr" }, 'Did you mean "coder"'],
  [
    { channels: { a: { url: "http://127.0.0.1:1", on: ["failure"] } } },
    "Use one of: approval, input, failed, completed",
  ],
  [{ channels: { a: { url: "x" } }, public_url: "https://user:password@example.com" }, '"public_url" has no effect'],
])("the configuration %j gets a warning", async (config, warning) => {
  const warnings = [];
  await openLibrary({ store: "memory", config, onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining(warning)]);
});

test("doctor names an agent's program that is not installed", async () => {
  const { cli, write } = workspace({});
  const agents = { absent: { command: ["no-such-program"] }, present: { command: ["node"] } };
  const { stdout } = await cli(`doctor --config ${write("config.json", { agents })}`);
  expect(stdout).toContain('agents.absent: "no-such-program" is not on PATH');
  expect(stdout).not.toContain("agents.present");
});
