import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { load } from "../support/mock-run.mjs";
import { FIXTURES, folderWith } from "./fixtures.mjs";
import { FAILS, printed, runMocked } from "./mocked.mjs";

const file = (steps, inputs = {}) => ({ schema_version: "1.0", workflow: { id: "test" }, inputs, steps });
const say = (id, prompt = `Do ${id}`) => ({ id, type: "prompt", prompt });
const shell = (id, fields) => ({ id, type: "shell", run: id, ...fields });
function outcome(steps, answers) {
  const { path, status, lint } = runMocked(file(steps), answers);
  expect(lint).toEqual([]);
  return `${path}: ${status}`;
}

describe("spec-kit", () => {
  it("runs a workflow with the project's command, a gate and a choice", () => {
    const run = runMocked(FIXTURES.specKit, {}, { topic: "bees; ls" });
    expect([run.path, run.status, run.lint]).toEqual(["draft review black print", "completed", []]);
    expect(run.workflow).toMatchObject({ name: "Print a leaflet", version: "1.2.0" });
    expect([run.step("draft").agent, run.step("print").timeout_ms]).toEqual(["writer", 20_000]);
    expect(run.textOf("draft")).toBe("Draft a leaflet on bees; ls.");
    expect(run.callOf("print").command.values).toEqual({ STEPWISE_VALUE_1: "bees; ls" });
    expect(runMocked(FIXTURES.specKit, {}, { topic: "a", colour: true }).path).toBe("draft review mix print");
  });

  it.each([
    [{}, "gate!: failed"],
    [{ continue_on_error: true }, "gate!: failed"],
    [{ on_reject: "skip" }, "gate! after: completed"],
    [{ on_reject: "skip", options: ["go"] }, "gate!: failed"],
    [{ on_reject: "retry" }, "gate! gate after: completed"],
  ])("treats a rejection at a gate with %j", (fields, expected) => {
    expect(outcome([{ id: "gate", type: "gate", ...fields }, say("after")], { gate: [false, true] })).toBe(expected);
  });

  it("names the project's overlays, which it does not apply", () => {
    const folder = folderWith({
      ".specify/workflows/test/workflow.yml": JSON.stringify(file([say("plan")])),
      ".specify/workflows/overlays/test/review.yml": "extends: test",
      ".specify/workflows/overlays/other/lint.yml": "extends: other",
    });
    const { warnings } = load({ file: join(folder, ".specify/workflows/test/workflow.yml") });
    expect(warnings).toEqual([expect.stringMatching(/overlays were not applied: review\.yml\. /)]);
  });

  it("asks a person even where an input would decide the gate", () => {
    const steps = [{ id: "gate", type: "gate", verdict_input: "verdict" }];
    const { path, warnings } = runMocked(file(steps, { verdict: { default: "approve" } }), { gate: false });
    expect([path, warnings]).toEqual(["gate!", [expect.stringContaining("A person is always asked")]]);
  });

  it.each([
    [true, "gate ship after"],
    [{ approved: true, comment: "edit the title" }, "gate mend after"],
    [false, "gate! drop after"],
  ])("switches on the choice %j", (answer, path) => {
    const gate = { id: "gate", type: "gate", options: ["approve", "edit", "reject"], on_reject: "skip" };
    const cases = { approve: [say("ship")], edit: [say("mend")] };
    const route = {
      id: "route",
      type: "switch",
      expression: "{{ steps.gate.output.choice }}",
      cases,
      default: [say("drop")],
    };
    expect(outcome([gate, route, say("after")], { gate: answer })).toBe(`${path}: completed`);
  });

  it.each([
    ["while", "test! test! test"],
    ["do-while", "test! test! test"],
  ])("repeats with %s", (type, path) => {
    const steps = [shell("test", { continue_on_error: true })];
    const loop = { id: "loop", type, condition: "{{ steps.test.output.exit_code != 0 }}", steps };
    expect(outcome([loop], { test: [printed("", 2), FAILS, printed("")] })).toBe(`${path}: completed`);
    expect(outcome([{ ...loop, max_iterations: 2 }], { test: FAILS })).toBe("test! test!: completed");
    expect(outcome([{ ...loop, condition: false }])).toBe(type === "while" ? ": completed" : "test: completed");
  });

  it.each([
    ["steps.a.output.stdout", "text", ""],
    ["steps.a.output.data.n > 2 and not steps.a.output.data.late", '{"n": 3}', "{}"],
    ["steps.a.output.data.kind in ['x', 'y']", '{"kind": "y"}', '{"kind": "z"}'],
    ["steps.a.output.stdout | contains('ok')", "all ok", "bad"],
    ["steps.a.output.stdout | default('none') == 'none'", "", "some"],
  ])("decides %s", (code, yes, no) => {
    // biome-ignore lint/suspicious/noThenProperty: it is spec-kit's field
    const steps = [shell("a"), { id: "if", type: "if", condition: `{{ ${code} }}`, then: [say("b")] }];
    expect([yes, no].map((stdout) => outcome(steps, { a: printed(stdout) }))).toEqual([
      "a b: completed",
      "a: completed",
    ]);
  });

  it("tells later steps of a failure that it went on from", () => {
    const steps = [
      { ...say("a"), continue_on_error: true },
      say("b", "{{ steps.a.status }} {{ steps.a.output.exit_code }}"),
    ];
    const told = (answer) => runMocked(file(steps), { a: answer }).textOf("b");
    expect([told(FAILS), told({ error: "none" })]).toEqual(["failed 1", "completed 0"]);
  });

  it("fans out over a list, and gathers the outputs", () => {
    const steps = [
      shell("list"),
      {
        id: "each",
        type: "fan-out",
        items: "{{ steps.list.output.stdout | from_json }}",
        max_concurrency: 2,
        step: shell("one"),
      },
      { id: "all", type: "fan-in", wait_for: ["each"], output: { count: "{{ fan_in.results[0].item_count }}" } },
      say("sum", "{{ steps.all.output.count }}: {{ steps.each.output.results | map('stdout') | join('+') }}"),
    ];
    const run = runMocked(file(steps), { list: printed("[1, 2]"), one: [printed("A"), printed("B")] });
    expect([run.path, run.textOf("sum"), run.lint]).toEqual(["list one one sum", "2: A+B", []]);
    expect(outcome(steps, { list: printed("3") })).toBe("list: failed");
  });

  it("starts a project with specify init", () => {
    const { callOf } = runMocked(file([{ id: "init", type: "init", here: true, integration: "claude" }]));
    expect(callOf("init").command).toEqual([
      "specify",
      "init",
      "--here",
      "--integration=claude",
      "--ignore-agent-tools",
    ]);
  });

  it("warns of a missing command and of a value that nothing sets", () => {
    const { warnings, textOf } = runMocked(
      file([{ id: "a", command: "plan", input: { args: "x{{ steps.a.output.file }}" } }]),
    );
    expect(warnings).toEqual([
      expect.stringContaining("nothing sets steps.a.output.file"),
      expect.stringContaining("not found"),
    ]);
    expect(textOf("a")).toBe("Run the spec-kit command /speckit.plan.\n\nIts arguments: x");
  });

  it.each([
    [{ id: "a", type: "sign-off" }, 'steps[0].type: There is no step type "sign-off"'],
    [{ id: "a", type: "gate", on_reject: "ignore" }, "Use abort, skip or retry"],
    [{ id: "a", type: "if", condition: "{{ a + 1 }}" }, 'steps[0].condition: "a + 1" cannot be read'],
    [{ id: "a" }, "steps[0].command: Missing"],
  ])("explains the fault in %j", (step, message) => {
    expect(() => load(file([step]))).toThrow(message);
  });
});
