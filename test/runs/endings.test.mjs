// A run's results are its own, and its ending and its record say what really happened.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { workspace } from "../cli/workspace.mjs";
import { connectConfigured } from "../support/connectors.mjs";
import { connectStdio, ROOT, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { startStudio } from "../support/studio.mjs";
import { eventually } from "../support/unattended.mjs";

const fixture = (name) => join(ROOT, "test", "fixtures", "runs", name);

let session;
beforeAll(async () => {
  session = await connectStdio();
});
const failStep = (reply, error, step_id) => session.answer(reply, undefined, { error, step_id });

describe("steps that fail side by side", () => {
  const mend = (id, fields) => ask(id, { description: "Mend {{error.step_id}}: {{error.message}}", ...fields });
  const BLOCK = [
    { id: "both", action: "parallel", parallel_steps: ["a", "b"], next: "report" },
    ask("a", { on_error: "mend_a" }),
    ask("b", { on_error: "mend_b" }),
  ];

  async function afterBothFail(steps, order = ["a", "b"], block = BLOCK) {
    let reply = await session.begin({ steps: [...block, ...steps] });
    for (const id of order) reply = await failStep(reply, `${id} broke`, id);
    const mended = [];
    const ending = await session.walk(reply, (_, { text }) => {
      mended.push(...(text.match(/^Mend .*/gm) ?? []));
      return "done";
    });
    return { path: ending.path.join(" "), mended, ...ending.json };
  }

  test.each([[["a", "b"]], [["b", "a"]]])(
    "in the order %j each get their handler, and a shared step runs once",
    async (order) => {
      const ending = await afterBothFail([mend("mend_a", { next: "report" }), mend("mend_b"), ask("report")], order);
      expect(ending).toMatchObject({ path: "mend_a mend_b report", mended: ["Mend a: a broke", "Mend b: b broke"] });
      expect(ending.handled).toEqual(["a", "b"].map((id) => ({ step_id: id, error: `${id} broke` })));
      expect(ending.message).toContain("2 failures were handled");
    },
  );

  test("each get their handler although the first one ends the run as failed", async () => {
    const steps = [mend("mend_a"), { action: "end", status: "failed" }, mend("mend_b", { next: "end" }), ask("report")];
    expect(await afterBothFail(steps)).toMatchObject({ path: "mend_a mend_b", status: "failed" });
  });

  test("are not called handled where one without a handler keeps the run from the other's", async () => {
    const block = [BLOCK[0], BLOCK[1], ask("b")];
    const { status, handled, notes } = await afterBothFail([mend("mend_a"), ask("report")], ["a", "b"], block);
    expect([status, handled, notes.at(-1)]).toEqual([
      "failed",
      undefined,
      expect.stringContaining("never reached its handler"),
    ]);
  });

  test("inside a loop get their handlers in that pass", async () => {
    const loop = { id: "each", action: "loop", over: 1, steps: ["both", "mend_a", "mend_b", "report"] };
    const steps = [mend("mend_a", { next: "report" }), mend("mend_b"), ask("report"), ask("last")];
    expect((await afterBothFail(steps, ["a", "b"], [loop, ...BLOCK])).path).toBe("mend_a mend_b report last");
  });
});

test("parallel steps that share a name each give the block their own result", async () => {
  const steps = [
    { action: "parallel", parallel_steps: ["a", "b"], save_result_as: "all" },
    ask("a", { save_result_as: "x" }),
    ask("b", { save_result_as: "x" }),
  ];
  const { json } = await session.answer(await session.begin({ steps }), { a: "A", b: "B" });
  expect(json.final_variables.all).toEqual({ a: "A", b: "B" });
});

describe("save_fields", () => {
  test.each([
    ["fails", { n: "n" }, { error: "boom" }],
    ["fails", { n: "$..n" }, { error: "boom" }],
    ["fails", true, { error: "boom" }],
    ["lacks the field", { n: "n" }, { step_result: { other: 1 } }],
  ])("of a step that %s in pass 2 leaves nothing of pass 1 (%j)", async (_, save_fields, answer) => {
    const steps = [
      { action: "loop", over: 2, steps: [2, 3] },
      ask(2, { save_fields, error_handling: "continue" }),
      ask(3, { if: "exists(n)" }),
    ];
    const second = await session.answer(await session.answer(await session.begin({ steps }), { n: 1 }), "used");
    const { json } = await session.answer(second, undefined, answer);
    expect(json.status).toBe("completed");
    expect(json.final_variables).not.toHaveProperty("n");
  });

  test("with a path that cannot be used says so, and the step can still be answered", async () => {
    const first = await session.begin({ steps: [ask(1, { save_fields: { x: "$.rows[?(@.k === 'a')]" } })] });
    expect((await session.answer(first, { rows: [] })).json).toMatchObject({
      status: "completed",
      notes: [expect.stringContaining("did not save x")],
    });
  });

  test("takes filters and slices", async () => {
    const first = await session.begin({
      steps: [ask(1, { save_fields: { big: "$.rows[?(@.n > 1)].n", two: "$.rows[0:2]" } })],
    });
    const { json } = await session.answer(first, { rows: [{ n: 1 }, { n: 2 }, { n: 3 }] });
    expect(json.final_variables).toMatchObject({ big: [2, 3], two: [{ n: 1 }, { n: 2 }] });
  });
});

test.each([
  [{ exitCode: 1 }, "failed"],
  ['{"returncode": "2"}', "failed"],
  ["FAIL: 3 tests failed, exit code 1", "asked"],
  ["Process exited with status 137", "asked"],
  [{ result: { exit_code: 1 } }, "asked"],
  ["sh: 1: npm: not found", "asked"],
  [{ returnValue: 5 }, "completed"],
  [{ success: false }, "asked"],
  [{ stdout: "", stderr: "fatal: not a git repository" }, "asked"],
  [{ exit_code: "unknown" }, "asked"],
  [{ exit_code: 0, stdout: "FAIL is only a word here" }, "completed"],
  ["214 passed, 0 failed, exit code 0", "completed"],
  ["done", "completed"],
])("a command that the model answers with %j is %s", async (result, outcome) => {
  const reply = await session.answer(
    await session.begin({ steps: [{ action: "shell", command: "npm test" }] }),
    result,
  );
  expect(reply.isError && /exit_code/.test(reply.text) ? "asked" : reply.run.status).toBe(outcome);
});

test("a rewind forgets the failures that were handled after its point", async () => {
  const first = await session.begin({ steps: [ask(1, { error_handling: "continue" })] });
  expect((await failStep(first, "boom")).json.handled).toEqual([{ step_id: 1, error: "boom" }]);
  const { json } = await session.walk(
    await session.ok("control_execution", { ...first.run, action: "rewind", to: "1" }),
  );
  expect([json.handled, json.message]).toEqual([undefined, 'Workflow "Test" completed successfully']);
});

describe("each result is stored once", () => {
  const text = (number) => `${number} `.padEnd(200_000, "abc");
  const rows = (number) => ({ rows: Array.from({ length: 10_000 }, (_, index) => ({ id: number + index })) });

  test.each([
    ["text", text],
    ["objects", rows],
  ])("for twenty results of %s, and reads back whole in another process", async (_, make) => {
    const inner = await session.create({
      name: "Inner",
      steps: [{ action: "loop", over: 20, steps: [2], save_result_as: "all" }, ask(2)],
    });
    const results = [];
    const first = await session.begin({
      steps: [{ action: "workflow", workflow: inner, save_result_as: "got" }, ask("last")],
    });
    await session.walk(first, (id) => (id === "last" ? "end" : results[results.push(make(results.length)) - 1]));
    const { execution_id } = first.run;
    const { size } = statSync(join(session.data, "runs", `${execution_id}.jsonl`));
    expect(size / JSON.stringify(results).length).toBeLessThan(1.05);

    const other = await connectStdio({ data: session.data });
    await other.ok("control_execution", { execution_id, action: "rewind", to: "last" });
    const { stdout } = await runCli(["show", execution_id, "--json", "--data", session.data]);
    expect(JSON.stringify(JSON.parse(stdout).variables.got.all) === JSON.stringify(results)).toBe(true);
  });
});

describe("the record of a command", () => {
  test("has the command, its loop item and its stderr, in show and in Studio, and the ending says what was handled", async () => {
    const { model, api } = await startStudio({ args: ["--allow-shell"] });
    const id = await model.create(readFileSync(fixture("lost-stderr.yaml"), "utf8"));
    const { json, run } = await model.ok("start_workflow", { id });
    expect(json).toMatchObject({
      message: expect.stringContaining("1 failure was handled"),
      handled: [{ step_id: "publish", error: "The command exited with code 1." }],
    });
    const show = async (...args) => (await runCli(["show", run.execution_id, "--data", model.data, ...args])).stdout;
    const moments = (await api(`runs/${run.execution_id}`)).json.moments.filter(({ kind }) => kind === "call");
    for (const told of [await show(), moments.map(({ title, value }) => `${title}\n${value.text}`).join("\n")]) {
      expect(told).toMatch(/publish \(pass 1, pkg: core\).*echo E\$\(\(400\+3\)\).*Exit code: 1.*E403/s);
    }
    expect(JSON.parse(await show("--json")).calls[0]).toMatchObject({
      items: { pkg: "core" },
      result: { exit_code: 1, stderr: "E403\n" },
    });
  });

  test("has no secret in its arguments or its output", async () => {
    const configured = await connectConfigured(
      { shell: { env: { API_KEY: "hunter2-hunter2" } } },
      { args: ["--allow-shell"] },
    );
    const { run } = await configured.begin({ steps: [{ action: "shell", command: "echo hunter2-hunter2 $API_KEY" }] });
    const { stdout } = await runCli(["show", run.execution_id, "--json", "--data", configured.data]);
    expect(JSON.parse(stdout).calls).toMatchObject([
      { call: { command: { script: "echo [redacted] $API_KEY" } }, result: { stdout: "[redacted] [redacted]\n" } },
    ]);
    expect(stdout).not.toContain("hunter2");
  });
});

describe("at a terminal", () => {
  test("ordinary flow that runs into an error handler gets a warning, which an explicit next puts to rest", async () => {
    const source = readFileSync(fixture("rollback-on-success.yaml"), "utf8");
    const { cli } = workspace({
      "a.yaml": source,
      "b.yaml": source.replace("action: notify", "action: notify\n    next: end"),
    });
    expect(await cli("validate a.yaml --strict")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("Step rollback also runs after a success"),
    });
    expect((await cli("validate b.yaml --strict")).code).toBe(0);
  });

  test("a save, validate, a dry run and Studio say who will run each step", async () => {
    const steps = [
      { id: "text", action: "shell", command: "npm test" },
      { id: "list", action: "shell", command: ["npm", "test"] },
      { id: "gate", action: "approval", message: "Go?" },
    ];
    const config = { shell: { allow: ["npm"] } };
    const { cli } = workspace({ "w.json": { name: "W", steps }, "config.json": config });
    const doers = ["model", "server", "person"];
    expect((await cli("validate w.json --config config.json")).stdout).toMatch(
      /The model will run this command.*the model does step text.*the server does step list/s,
    );
    expect((await cli("run w.json --dry-run --config config.json --json")).json.steps.map(({ by }) => by)).toEqual(
      doers,
    );
    expect((await cli("run w.json --dry-run --allow-shell")).stdout).toContain("text (shell) [by the server]");

    const { data } = await connectConfigured(config);
    const { model, api } = await startStudio({ data });
    const { json } = await model.ok("create_workflow", { workflow: { name: "W", steps } });
    expect(json.warnings).toEqual([expect.stringMatching(/^steps\[0\].command: The model will run/)]);
    expect((await api("workflows/W")).json.diagram.nodes.flatMap(({ by }) => by ?? [])).toEqual(doers);
  });

  test("an end step that failed offers a rewind, and that works", async () => {
    const steps = [ask("check"), { action: "end", status: "failed", if: "rcheck == 'bad'" }];
    const { cli } = workspace({ "w.json": { name: "W", steps } });
    const { stderr } = await cli("run w.json", "bad\n");
    expect(stderr).not.toContain("--resume");
    expect((await cli(/stepwise-mcp (run --rewind \S+ --to check)/.exec(stderr)[1], "good\n")).code).toBe(0);
  });

  test("of two agents that continue a run at once, one does the step", async () => {
    const agent =
      'const fs = require("fs"); fs.appendFileSync("calls", "x"); setInterval(() => fs.existsSync("go") && process.exit(), 20);';
    const { cli, write, folder } = workspace({ "w.json": { name: "W", steps: [ask(1)] }, "agent.cjs": agent });
    const { execution_id: id } = (await cli("run w.json --json")).json;
    const rivals = [1, 2].map(() => cli(["run", "--continue", id, "--agent", `"${process.execPath}" agent.cjs`]));
    expect(await Promise.race(rivals)).toMatchObject({ code: 2, stderr: expect.stringContaining("is doing step 1") });
    await eventually(() => expect(readFileSync(join(folder, "calls"), "utf8")).toBe("x"));
    write("go", "");
    expect((await Promise.all(rivals)).map(({ code }) => code).sort()).toEqual([0, 2]);
  });
});
