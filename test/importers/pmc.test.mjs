import { describe, expect, it } from "vitest";
import { failure, load, mockRun } from "../support/mock-run.mjs";
import { FIXTURES } from "./fixtures.mjs";

const printed = (stdout, code = 0) => ({ exit_code: code, stdout, stderr: "" });
const happy = { tag: printed("v7\n"), notes: '{"status": "ok", "items": [{"title": "A"}, {"title": "B"}]}' };
const ship = (answers) => mockRun(FIXTURES.pmc, { answers: { ...happy, ...answers } });

/** Runs one state, and tells whether its condition held. */
function holds(state, condition, answers) {
  const transitions = [
    { condition, target: "yes" },
    { condition: { type: "default" }, target: "no" },
  ];
  const states = { it: { ...state, transitions }, yes: { type: "terminal" }, no: { type: "terminal" } };
  const run = mockRun({ states }, { answers });
  expect([run.lint, run.status]).toEqual([[], "completed"]);
  return run.visited.at(-1) === "yes";
}

describe("PMC", () => {
  it("runs a machine with its registry name, context, prompt file and outputs", () => {
    const run = ship({});
    expect(run.workflow).toMatchObject({ name: "release.ship", tags: ["release"] });
    expect(run.path).toEqual(["tag", "notes", "build.item#1", "build.item#2", "sign-off"]);
    expect(run.shown.notes).toBe('Write notes for v7 in stable. Keep {tag} as it is. Answer {"status": "ok"}.');
    expect(run.shown["build.item#2"]).toBe("Build for mac");
    expect(run.variables.titles).toEqual(["A", "B"]);
    expect([run.status, run.ending.message, run.lint]).toEqual(["completed", "Shipped v7", []]);
  });

  it.each([
    ["an exit code", { tag: printed("", 128) }, ["tag"], "blocked: Not shipped"],
    ["no transition", { tag: printed("main") }, ["tag"], "No transition of state tag applies."],
    ["retries, then the fallback", { notes: failure() }, ["tag", "notes", "notes"], "blocked: Not shipped"],
  ])("fails by %s", (_, answers, path, error) => {
    expect(ship(answers)).toMatchObject({ path, status: "failed", ending: { error } });
  });

  it("sleeps and comes back", () => {
    expect(ship({ notes: [{}, { status: "ok" }] }).visited.join(" ")).toContain("notes.route cool-off notes");
  });

  it("retries an item, and counts one that never succeeds", () => {
    expect(ship({ "build.item#1": [failure(), "built"] }).status).toBe("completed");
    const run = ship({ "build.item#1": failure() });
    expect(run.variables.build_output._meta).toEqual({ total: 2, succeeded: 1, failed: 1 });
    expect(run.visited.at(-1)).toBe("stop");
  });

  it("takes the other way after a rejection", () => {
    expect(ship({ "sign-off": false }).visited.at(-1)).toBe("stop");
  });

  it.each([
    [{ path: "$.a.b", equals: 5 }, '{"a": {"b": 5}}', '{"a": {}}'],
    [{ path: "$.ok", equals: true }, '{"ok": true}', "Traceback"],
    [{ path: "$.list[0]", contains: "ell" }, '{"list": ["hello"]}', '{"list": []}'],
    [{ path: "$.error", exists: false }, "{}", '{"error": "x"}'],
    [{ path: "$..id", equals: 2 }, '{"a": [{"id": 1}, {"id": 2}]}', '{"id": 1}'],
    [{ path: "$.a[*].id", exists: true }, '{"a": [{"id": 1}]}', '{"a": []}'],
    [{ path: "$.exit-status", equals: "up" }, '{"exit-status": "up"}', '{"exit-status": "down"}'],
  ])("decides %j on a command's output", (condition, yes, no) => {
    const decide = (stdout) =>
      holds({ type: "shell", command: "x" }, { type: "json", ...condition }, { it: printed(stdout) });
    expect([decide(yes), decide(no)]).toEqual([true, false]);
  });

  it("reads the ending of sub-workflows", () => {
    const call = { type: "workflow", workflow: "other" };
    const succeeded = { type: "json", path: "$.status", equals: "success" };
    expect([holds(call, succeeded, { it: {} }), holds(call, succeeded, { it: failure() })]).toEqual([true, false]);
    const both = { type: "parallel", spawn: ["a", "b"].map((id) => ({ id, workflow: "other" })) };
    const blocked = (answers) => holds(both, { type: "any_blocked" }, answers);
    expect([blocked({}), blocked({ "it.b": failure() })]).toEqual([false, true]);
  });

  it("asks the user for one of a checkpoint's own options", () => {
    const state = { type: "checkpoint", message: "Go?", options: ["go", "defer"], timeout: "1m", on_timeout: "defer" };
    const deferred = (answer) => holds(state, { type: "pattern", match: "defer" }, { it: answer });
    expect([deferred("go"), deferred("defer"), deferred(failure("timed out"))]).toEqual([false, true, true]);
  });

  it("says why a state's memory is left out", () => {
    const { warnings } = load({ states: { it: { type: "claude", prompt: "x", memory_capture: {} } } });
    expect(warnings).toContainEqual(expect.stringContaining("its memory was left out"));
  });

  it("leaves a shell's own braces as they are", () => {
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is shell syntax
    const command = "echo ${HOME} | awk '{print}' && docker ps --format '{{.Names}}'";
    expect(mockRun({ states: { it: { type: "shell", command } } }).shown.it).toBe(command);
  });

  it.each([
    [{ type: "python" }, 'states.it.type: "python" is no state type'],
    [{ type: "sleep", duration: "soon", next: "it" }, 'states.it.duration: "soon" is not a duration'],
    [{ type: "claude" }, "states.it.prompt: Missing"],
    [{ type: "claude", prompt: "x", transitions: [{ target: "there" }] }, 'There is no state "there"'],
  ])("explains the fault in %j", (state, message) => {
    expect(() => load({ states: { it: state } })).toThrow(message);
  });
});
