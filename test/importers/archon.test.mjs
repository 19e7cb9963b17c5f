import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { load } from "../support/mock-run.mjs";
import { FIXTURES, folderWith } from "./fixtures.mjs";
import { FAILS, printed, runMocked } from "./mocked.mjs";

const node = (id, after = "", fields = { prompt: `Do ${id}` }) => ({
  id,
  depends_on: after.match(/\S+/g) ?? [],
  ...fields,
});
const ask = (id, after, fields) => node(id, after, { prompt: `Do ${id}`, ...fields });
const run = (nodes, answers, inputs) => runMocked({ name: "Test", nodes }, answers, inputs);
const outcome = ({ path, status }) => `${path}: ${status}`;
const HOSTILE = `"'; echo $(echo ran) \`echo ran\``;

describe("Archon", () => {
  it("runs a workflow with its command file, include, models and gate", () => {
    const answers = { tidy__store: "All clear", "sign-off": { approved: true, comment: "Lovely" } };
    const { path, status, lint, step, textOf, variables } = runMocked(FIXTURES.archon, answers, {
      arguments: "the roses",
    });
    expect(path).toBe("artifacts.folder inspect water tidy__sweep tidy__store sign-off diary");
    expect([status, lint, variables.result]).toEqual(["completed", [], "mock result of step diary"]);
    expect(step("inspect")).toMatchObject({ agent: "small", tools: { allow: ["Read"] } });
    expect([step("diary").agent, step("water").timeout_ms]).toEqual(["medium", 5000]);
    expect(textOf("inspect")).toBe("Inspect the roses. Leave {{labels}} as they are.");
    expect(textOf("tidy__sweep")).toBe("Clear the paths with the rake.");
    expect(textOf("sign-off")).toBe("Is this enough? All clear");
    expect(textOf("diary")).toBe("Write the diary. The owner said: Lovely");
  });

  it.each([
    [{ inspect: { soil: "wet" } }, "inspect drain tidy__sweep tidy__store sign-off diary: completed"],
    [{ water: FAILS }, "inspect water!: failed"],
    [{ tidy__sweep: FAILS }, "inspect water tidy__sweep! tidy__store sign-off diary: failed"],
    [{ "sign-off": false }, "inspect water tidy__sweep tidy__store sign-off!: failed"],
  ])("takes the way for %j", (answers, expected) => {
    expect(outcome(runMocked(FIXTURES.archon, answers))).toBe(`artifacts.folder ${expected}`);
  });

  it.each([
    ["all_success", "+-- --- ---"],
    ["one_success", "+++ +-- +--"],
    ["none_failed_min_one_success", "+-+ --- +--"],
    ["all_done", "+++ +++ +++"],
  ])("follows %s for each pair of dependencies that succeeded, failed or were skipped", (rule, expected) => {
    const states = ["done", "failed", "skipped"];
    const joins = (first, second) => {
      const nodes = [
        node("start", "", { bash: "true" }),
        ...Object.entries({ a: first, b: second }).map(([id, state]) =>
          ask(id, "start", { when: `$start.output == '${state === "skipped" ? "no" : ""}'` }),
        ),
        ask("join", "a b", { trigger_rule: rule }),
      ];
      const { path, status } = run(nodes, {
        a: first === "failed" ? FAILS : "A",
        b: second === "failed" ? FAILS : "B",
      });
      expect(status).toBe([first, second].includes("failed") ? "failed" : "completed");
      return path.endsWith("join") ? "+" : "-";
    };
    expect(states.map((first) => states.map((second) => joins(first, second)).join("")).join(" ")).toBe(expected);
  });

  it("runs independent nodes side by side, and lets them outlast a failure", () => {
    const { path, ending, workflow } = run([node("late", "b"), node("a"), node("b"), node("never", "a")], { a: FAILS });
    expect(workflow.steps[0]).toMatchObject({ action: "parallel", parallel_steps: ["a.node", "b.node"] });
    expect([path, ending.error]).toEqual(["a! b late", expect.stringContaining("Node a failed: It broke")]);
  });

  it("keeps a chain plain, so that it stops at the step that failed", () => {
    const { workflow, path } = run([node("a"), node("b", "a"), node("c", "b")], { b: FAILS });
    expect([workflow.steps.map(({ id }) => id), path]).toEqual([["a", "b", "c", "workflow.result"], "a b!"]);
  });

  it("does not take a result with an error field for a failure", () => {
    expect(outcome(run([node("a"), node("b"), node("c", "a")], { a: { error: "none" } }))).toBe("a b c: completed");
  });

  it("fails a node that reads the output of a failed one", () => {
    const reader = node("b", "a", { prompt: "Publish $a.output", trigger_rule: "all_done" });
    expect(outcome(run([node("a"), reader], { a: FAILS }))).toBe("a!: failed");
  });

  it.each([
    ["$a.output == 'x && y'", "x && y\n", "x"],
    ["$a.output.n >= 10 && $a.ok == true", '{"n": 10, "ok": true}', '{"n": "many", "ok": true}'],
    ["$a.output == '1' || $a.output == '2' && $a.output == '3'", "1", "2"],
    ["$a.output.kind != 'bug'", '{"kind": 7}', "no JSON"],
  ])("decides %s", (when, yes, no) => {
    const pathFor = (stdout) =>
      run([node("a", "", { bash: "x" }), ask("b", "a", { when })], { a: printed(stdout) }).path;
    expect([pathFor(yes), pathFor(no)]).toEqual(["a b", "a"]);
  });

  it("ends at a rejection or a cancellation, whatever else could go on", () => {
    const after = ask("after", "gate", { trigger_rule: "all_done" });
    const gate = node("gate", "", { approval: { message: "Go?" } });
    expect(outcome(run([gate, node("other"), after], { gate: false }))).toBe("other gate!: failed");
    expect(run([node("gate", "", { cancel: "Not today" }), after]).ending.error).toBe("Not today");
    const looped = node("gate", "", { loop_group: { until: "OK", max_iterations: 2, nodes: [{ ...gate, id: "in" }] } });
    expect(outcome(run([looped, after], { in: false }))).toBe("in!: failed");
  });

  it("reworks after a rejection, as often as on_reject allows", () => {
    const approval = { message: "Go?", on_reject: { prompt: "Mend: $REJECTION_REASON", max_attempts: 2 } };
    const nodes = [node("gate", "", { approval }), node("ship", "gate")];
    expect(outcome(run(nodes, { gate: [false, true] }))).toBe("gate! gate.rework gate ship: completed");
    const refused = run(nodes, { gate: { approved: false, comment: "Too long" } });
    expect([outcome(refused), refused.textOf("gate.rework")]).toEqual([
      "gate! gate.rework gate!: failed",
      "Mend: Too long",
    ]);
  });

  it.each([
    [true, "approve"],
    [false, "reject"],
    [{ approved: true, comment: "Revise the title" }, "revise"],
  ])("branches on the declared decision %j", (answer, decision) => {
    const ids = ["approve", "reject", "revise"];
    const gate = node("gate", "", { approval: { message: "Go?", decisions: ids.map((id) => ({ id })) } });
    const ways = ids.map((id) => ask(id, "gate", { when: `$gate.output.decision == '${id}'` }));
    expect(
      run([gate, ...ways], { gate: answer })
        .path.split(" ")
        .slice(1),
    ).toEqual([decision]);
  });

  const pass = (output, complete = false) => ({ output, complete });
  const loop = (fields, answers) =>
    outcome(run([node("l", "", { loop: { prompt: "Work", until: "DONE", max_iterations: 3, ...fields } })], answers));

  it.each([
    [{}, { l: [pass("not DONE yet"), pass("<promise>done</promise>")] }, "l l: completed"],
    [{}, { l: [pass("DONE\nThat was all."), pass("")] }, "l: completed"],
    [{}, { l: pass("busy") }, "l l l: failed"],
    [
      { until_bash: "test -f x" },
      { l: pass("busy"), "l.check": [printed("", 1), printed("")] },
      "l l.check! l l.check: completed",
    ],
    [{ interactive: true }, {}, "l l.gate: completed"],
    [{ interactive: true }, { "l.gate": { approved: true, comment: "More" } }, "l l.gate l: completed"],
    [{ interactive: true }, { "l.gate": false }, "l l.gate!: failed"],
    [{ interactive: true, signal_completes: true }, { l: [pass("busy"), pass("", true)] }, "l l.gate l: completed"],
  ])("loops with %j and %j", (fields, answers, expected) => {
    expect(loop(fields, answers)).toBe(expected);
  });

  it("starts each pass of a loop group afresh, with the last pass's outputs at hand", () => {
    const nodes = [
      node("test", "", { bash: "npm test" }),
      ask("fix", "test", { when: "$test.output == 'red'" }),
      node("note", "fix", { prompt: "Before: $LOOP_PREV.test.output" }),
    ];
    const group = node("g", "", { loop_group: { nodes, until_bash: "true", max_iterations: 3 } });
    const ran = run([group], { test: [printed("red"), printed("green")], "g.check": [printed("", 1), printed("")] });
    expect([outcome(ran), ran.textOf("note")]).toEqual([
      "test fix note g.check! test g.check: completed",
      "Before: red",
    ]);
  });

  it("calls a workflow for each item, and one whose file is not at hand", () => {
    const each = node("each", "list", { workflow: "child", fan_out: { items: "$list.output", as: "name" } });
    const answers = { list: printed('["a", "b"]'), each: { result: "ok" } };
    expect(run([node("list", "", { bash: "ls" }), each], answers).variables.result).toEqual(["ok", "ok"]);
    const nodes = [node("block", "", { include: "absent" }), ask("after", "block", { trigger_rule: "all_done" })];
    expect(outcome(run(nodes, { block: FAILS }))).toBe("block!: failed");
  });

  it.skipIf(process.platform === "win32")("keeps the values in a bash node data", () => {
    const bash = 'said=$a.output; printf "%s|%s" "$said" "$ARGUMENTS"';
    const { command, env } = run([node("a"), node("b", "a", { bash })], { a: HOSTILE }, { arguments: HOSTILE }).callOf(
      "b",
    );
    const { stdout } = spawnSync(command[0], command.slice(1), { env: { ...process.env, ...env }, encoding: "utf8" });
    expect(stdout).toBe(`${HOSTILE}|${HOSTILE}`);
  });

  it("keeps the values in a script node data", () => {
    const script =
      "// it's $a.output\nconst all = $a.output;\nconsole.log(`<$a.output.text>`, all.text, process.env.INPUTS_N);";
    const nodes = [node("a"), node("b", "a", { script, runtime: "bun", with: { n: 3 } })];
    const { command, env } = run(nodes, { a: { text: HOSTILE } }).callOf("b");
    const { stdout } = spawnSync(process.execPath, command.slice(2), { env, encoding: "utf8" });
    expect([command[0], stdout]).toEqual(["bun", `<${HOSTILE}> ${HOSTILE} 3\n`]);
  });

  it("reads the project's settings and scripts, and refuses an include of itself", () => {
    const folder = folderWith({
      ".archon/config.yaml": "worktree: {baseBranch: dev}",
      ".archon/scripts/count.py": "print(os.environ['BASE_BRANCH'])",
      ".archon/workflows/team/a.yaml": "nodes: [{id: a, script: count, runtime: uv, deps: [rich]}]",
      ".archon/workflows/b.yaml": "nodes: [{id: b, include: b}]",
    });
    expect(runMocked({ file: join(folder, ".archon/workflows/team/a.yaml") }).callOf("a")).toMatchObject({
      command: ["uv", "run", "--with", "rich", ".archon/scripts/count.py"],
      env: { BASE_BRANCH: "dev" },
    });
    expect(() => load({ file: join(folder, ".archon/workflows/b.yaml") })).toThrow("includes itself");
  });

  it("retries only where every failure is to be retried, and warns of what is left out", () => {
    const retried = (retry) => run([ask("a", "", { retry, hooks: {} })], { a: [FAILS, "ok"] });
    expect(retried({ max_attempts: 1, on_error: "all" }).status).toBe("completed");
    const { status, warnings } = retried({ max_attempts: 1 });
    expect([status, warnings.join()]).toEqual(["failed", expect.stringMatching(/like them: hooks.*not retried/)]);
  });

  it.each([
    [{ nodes: [node("a", "b"), node("b", "a")] }, "dependencies form a circle: a, b"],
    [{ nodes: [node("build"), node("b", "biuld")] }, 'nodes[1].depends_on: There is no node "biuld". Did you mean'],
    [{ nodes: [ask("a", "", { when: "it rains" })] }, 'nodes[0].when: "it rains" is no condition'],
    [{ nodes: [ask("a", "", { approval: { message: "Go?" } })] }, "It has both prompt and approval"],
    [{ nodes: [node("a", "", { approval: "required" })] }, "approval.message: Missing"],
    [{ nodes: [node("a")], container: { enabled: true } }, "until a person approves"],
  ])("explains the fault in %j", (workflow, message) => {
    expect(() => load(workflow)).toThrow(message);
  });
});
