import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stepRecords, stepsTaken } from "../../src/render/journal-view.ts";
import { viewOf } from "../../src/render/run-view.ts";
import { readMockFile } from "../../src/testing/mock-file.ts";
import { mockRun } from "../../src/testing/mock-run.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";
import { ROOT } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { workspace } from "./workspace.mjs";

const { write } = workspace();

function mocked(steps, mocks, fields) {
  const { workflow, errors } = validateWorkflow({ name: "W", steps, ...fields });
  expect(errors).toEqual([]);
  const warnings = [];
  const pinned = [{ id: "w", revision: 1, workflow, calls: {} }];
  const answers = readMockFile(write("mock.json", mocks));
  const { run, visits, unmocked } = mockRun(pinned, {}, answers, (warning) => warnings.push(warning));
  const path = stepsTaken(stepRecords(run.origin, visits)).join(" ");
  return {
    status: run.head.status,
    ...run.head.ending,
    path,
    variables: viewOf(run, { now: 0 }).variables,
    unmocked,
    warnings,
  };
}

const RATED = [
  ask(1),
  { id: 2, action: "branch", conditions: [{ if: "r1.score < 0.8", goto_step: 1 }] },
  ask(3, { output: { type: "array" } }),
];

describe("mock answers", () => {
  test("$each answers in turn, and a plain list is a result", () => {
    const outcome = mocked(RATED, { 1: { $each: [{ score: 0.1 }, { score: 0.9 }] }, 3: [1, 2] });
    expect(outcome).toMatchObject({ status: "completed", path: "1 2 1 2 3", variables: { r3: [1, 2] } });
  });

  test("$error fails a step, and $result escapes", () => {
    const outcome = mocked([ask(1), ask(2)], { 1: { $result: { $error: "data" } }, 2: { $error: "Down" } });
    expect(outcome).toMatchObject({ status: "failed", error: "Down", variables: { r1: { $error: "data" } } });
  });

  test("a concurrent pass takes its own key, or else the step's", () => {
    const loop = { id: "each", action: "loop", over: 3, concurrency: 3, steps: ["check"], save_result_as: "all" };
    expect(mocked([loop, ask("check")], { check: "ok", "check#2": "no" }).variables.all).toEqual(["ok", "no", "ok"]);
  });

  test("steps without a mock get defaults, waits are skipped, and a stray key is reported", () => {
    const output = { type: "object", required: ["n"], properties: { n: { type: "integer", minimum: 2 } } };
    const steps = [
      ask("first", { output }),
      { id: "pause", action: "wait", duration_ms: 86_400_000 },
      { id: "gate", action: "approval", message: "Go?" },
      { id: "count", action: "wait_for_input", prompt: "How many?", input_type: "number", save_result_as: "count" },
    ];
    expect(mocked(steps, { frist: 1 })).toMatchObject({
      status: "completed",
      variables: { rfirst: { n: 2 }, count: 0 },
      unmocked: ["first", "gate", "count"],
      warnings: ['warning: the mock "frist" names no step. Did you mean "first"?'],
    });
  });

  test("a question that decides the path is never guessed", () => {
    expect(() => mocked(RATED, {})).toThrow('Add "2" to the mock file with one of 1, 3');
    expect(mocked(RATED, { 2: 3 }).path).toBe("1 2 3");
    const guarded = [ask(1, { if: "it looks urgent" }), ask(2)];
    expect(() => mocked(guarded, { 1: "text" })).toThrow('Add "1?" to the mock file with true or false');
    expect(mocked(guarded, { "1?": true, 1: "text" }).variables.r1).toBe("text");
    expect(mocked(guarded, { "1?": false }).path).toBe("2");
  });

  test("a mock that does not fit is no success", () => {
    const strict = [ask(1, { output: { type: "string", pattern: "^x" } })];
    expect(() => mocked(strict, {})).toThrow("needs a result that fits its output schema");
    expect(mocked(strict, { 1: "y" })).toMatchObject({ status: "failed", failed_step: 1 });
    const gate = [{ id: 1, action: "approval", message: "Go?" }];
    expect(() => mocked(gate, { 1: "maybe" })).toThrow("Mock it with true or false");
    expect(mocked(gate, { 1: { approved: false, comment: "Late" } }).error).toBe("Denied by mock: Late");
  });

  test("an endless loop ends", () => {
    expect(mocked(RATED, { 1: { score: 0 } }, { max_steps: 50 }).error).toContain("max_steps (50)");
    const stubborn = [ask(1, { error_handling: "retry", retry_count: 1e9 })];
    expect(() => mocked(stubborn, { 1: { $error: "No" } }, { max_steps: 1e6 })).toThrow("after 20000 mock answers");
  });
});

describe("mock files", () => {
  test.each([
    ["m.json", '\uFEFF// Results\r\n{"1": "café",}\r\n'],
    ["m.json", Buffer.from('\uFEFF{"1": "café"}', "utf16le")],
    ["m.yaml", "1: café\n"],
    ["m.json", '```json\n{"1": "café"}\n```\n'],
  ])("%s is read as people save it", (name, content) => {
    expect([...readMockFile(write(name, content))]).toEqual([["1", [{ result: "café" }]]]);
  });

  test.each([
    ["[]", ":1:1: Give one object"],
    ['{\n"1": {"$each": []}}', ':2:1: "1": Give $each a list'],
    ['{"1": {"$error": "x", "y": 1}}', "$error must be its object's only field"],
    ['{"1": 1, "1": 2}', "given twice"],
  ])("%s is refused", (content, message) => {
    expect(() => readMockFile(write("bad.json", content))).toThrow(message);
  });
});

describe("run --mock and --dry-run", () => {
  const TOUCH = [process.execPath, "-e", "require('fs').writeFileSync('touched', '')"];
  const OUTER = {
    name: "Outer",
    inputs: { who: { type: "string" } },
    steps: [
      ask(1, { description: "Greet {{who}}" }),
      { id: 2, action: "shell", command: TOUCH },
      { id: 3, action: "workflow", workflow: "Inner", save_result_as: "inner" },
    ],
  };
  const files = { "outer.json": OUTER, "lib/inner.json": { name: "Inner", steps: [ask(1), ask("last")] } };

  test("they touch nothing, and a sub-workflow is entered, replaced or missing", async () => {
    const long = "x".repeat(50_000);
    const mocks = { "steps.json": { 1: long, "Inner/1": "a", last: "b" }, "whole.json": { 3: { done: 1 } } };
    const { cli, folder, home } = workspace({ ...files, ...mocks });
    const run = (words) => cli(`run outer.json --input who=a=b --allow-shell ${words}`);
    const entered = await run("--mock steps.json --workflows lib --json");
    expect([entered.code, entered.json.path]).toEqual([0, [1, 2, "Inner/1", "Inner/last", 3]]);
    expect(entered.json.final_variables).toEqual({ who: "a=b", r1: long, inner: { rlast: "b" } });
    for (const words of ["--mock whole.json --workflows lib --json", "--mock whole.json --json"]) {
      expect((await run(words)).json).toMatchObject({ path: [1, 2, 3], final_variables: { inner: { done: 1 } } });
    }
    const plan = await run("--dry-run --workflows lib");
    expect([plan.code, plan.stdout]).toEqual([0, expect.stringMatching(/Greet a=b.*touched.* {4}last \(prompt\)/s)]);
    const withoutInput = await cli("run outer.json --dry-run --workflows lib --json");
    expect([withoutInput.code, withoutInput.json.steps.length]).toEqual([1, 3]);
    expect([readdirSync(home), existsSync(join(folder, "touched"))]).toEqual([[], false]);
  });

  test("a stored workflow's mock run fails honestly, and leaves no run or statistics", async () => {
    const { cli } = workspace({ "m.json": { deploy: { $error: "No disk" } } });
    await cli(["import", join(ROOT, "examples", "workflows")]);
    const { code, json } = await cli('run rollout --input ticket=T --input services=["a"] --mock m.json --json');
    expect([code, json.status]).toEqual([1, "failed"]);
    expect(json.path.join(" ")).toBe("plan planned sign-off deploy roll-back give-up unlock");
    expect((await cli("runs --json")).json.total).toBe(0);
    expect((await cli("stats --json")).json.workflows).toEqual([]);
  });
});
