import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { convertFile, convertText } from "../../src/importers/convert.ts";
import { swissArmyHammer } from "../../src/importers/swissarmyhammer/index.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { failure, load, mockRun } from "../support/mock-run.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio } from "../support/server.mjs";

const fixture = (name) => ({
  file: fileURLToPath(new URL(`../fixtures/swissarmyhammer/workflows/${name}.md`, import.meta.url)),
});
const SAMPLES = fileURLToPath(new URL("../../../shared/formats/swissarmyhammer/workflows/", import.meta.url));

/** A workflow from diagram lines, which `;` also separates, and actions by state. */
function machine(diagram, actions = {}) {
  const list = Object.entries(actions).map(([state, action]) => `- ${state}: ${action}`);
  return ["# Test", "```mermaid", "stateDiagram-v2", ...diagram.split("; "), "```", "## Actions", ...list].join("\n");
}
const prompts = (names) => Object.fromEntries(names.split(" ").map((name) => [name, `prompt "Do ${name}"`]));
const pathOf = (source, answers, inputs) => mockRun(source, { answers, inputs }).path.join(" ");

function project(files) {
  const folder = scratchFolder();
  for (const part of ["workflows", "prompts"]) mkdirSync(join(folder, part));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, "prompts", name), text);
  const file = join(folder, "workflows", "main.md");
  writeFileSync(file, machine("[*] --> a; a --> [*]", { a: 'execute prompt "p0"' }));
  return { file };
}

function ignoringRefusals(work) {
  try {
    work();
  } catch (error) {
    if (!(error instanceof StepwiseError)) throw error;
  }
}

describe("a diagram with an action list", () => {
  const bread = fixture("bake_bread");

  it("is named by its file stem, and loses nothing", () => {
    const { format, workflow, warnings, lint } = load(bread);
    expect([format, workflow.name, warnings, lint]).toEqual(["SwissArmyHammer", "bake_bread", [], []]);
    expect(workflow.inputs.flour).toMatchObject({ enum: ["rye", "wheat"], default: "rye" });
    expect(workflow.steps.find(({ id }) => id === "oven").timeout_ms).toBe(60_000);
    expect(workflow.steps.find(({ id }) => id === "rest").duration_ms).toBe(120_000);
  });

  it("loops on a result, with prompts, partials and arguments filled in", () => {
    const answers = { probe: ["STICKY", "Ready now"], oven: { exit_code: 0, stdout: "golden" } };
    const { path, shown, status } = mockRun(bread, { answers, inputs: { gently: true } });
    expect([path.join(" "), status]).toEqual(["probe knead probe oven done", "completed"]);
    expect(shown.knead).toBe(
      'Knead the rye dough for 10 minutes, gently.\nWipe the table first.\n{% render "example" %}',
    );
    expect(shown.oven).toMatch(/^oven --loaves 2 --home \$\{HOME\}$/);
    expect(shown.done).toBe("Baked 2: golden");
    expect(mockRun(bread, { answers }).shown.knead).toContain("10 minutes.\n");
  });

  it.each([
    [{ probe: "READY", oven: { exit_code: 1 } }, "The oven failed"],
    [{ probe: "ABORT ERROR: no dough" }, "no dough"],
    [{ probe: "Hard to say" }, "No transition of state loop"],
    [{ probe: "STICKY" }, "max_steps"],
  ])("fails for %j", (answers, cause) => {
    expect(mockRun(bread, { answers }).ending.error).toContain(cause);
  });

  it("reads other letter case and blank lines alike", () => {
    const text = readFileSync(bread.file, "utf8");
    const loud = text.replace(/## Actions|Execute prompt|Shell|Wait|minutes|Set|Log|mermaid|^- \w+:/gm, (word) =>
      word.toUpperCase(),
    );
    expect(convertText(loud.replaceAll("\n", "\r\n\r\n")).workflow).toEqual(convertText(text).workflow);
  });

  it("goes on after a failure, which a later router can still see", () => {
    const routed = machine(
      "[*] --> a; a --> r; r --> b: is_error == true; r --> c: default; b --> c; c --> [*]",
      prompts("a b c"),
    );
    expect(pathOf(routed, { a: failure(), b: failure() })).toBe("a b c");
    expect(pathOf(routed, { a: { error: "only a field" } })).toBe("a c");
  });

  it("passes a sub-workflow's abort on, but not its other failures", () => {
    const calls = machine('[*] --> a; a --> b: result.contains("YES"); a --> c; b --> [*]; c --> [*]', {
      ...prompts("b c"),
      a: 'Delegate to "other" with size="3"',
    });
    expect([{ result: "YES" }, failure(), failure("ABORT ERROR: stop")].map((a) => pathOf(calls, { a }))).toEqual([
      "a b",
      "a c",
      "a",
    ]);
  });

  it("calls another imported file by its stem, through the server", async () => {
    const session = await connectStdio();
    await session.create(convertFile(bread.file).workflow);
    const caller = machine("[*] --> a; a --> b; b --> [*]", {
      a: 'run workflow "Bake_Bread" with flour="wheat"',
      b: 'log "x"',
    });
    const id = await session.create(convertText(caller).workflow);
    const probe = await session.ok("start_workflow", { id });
    const knead = await session.answer(probe, "STICKY");
    expect(knead.text).toContain("Knead the wheat dough");
    const ending = await session.answer(await session.answer(knead, "done"), "ABORT ERROR: no dough");
    expect(ending.json).toMatchObject({ status: "failed", error: expect.stringContaining("no dough") });
  });

  it("keeps the previous result across prose, and replaces it after a log", () => {
    const passing = (action) =>
      machine('[*] --> a; a --> r; r --> b: result == "yes"; r --> c', { ...prompts("a b c"), r: action });
    expect(pathOf(passing("Look at the answer"), { a: "yes" })).toBe("a r b");
    expect(pathOf(passing('log "Looking"'), { a: "yes" })).toBe("a r c");
  });

  it.each([
    ["size(result) > 2 && int(limit) == 3", "a b"],
    ["/^YE/i.test(result)", "a b"],
    ['result.includes("success")', "a c"],
    ["Approved", "a a.route b"],
    ["looks_right(result)", "a a.route b"],
  ])("decides %s, or else asks the model", (label, path) => {
    const source = machine(`[*] --> a; a --> c: default; a --> b: ${label}`, prompts("a b c"));
    expect(pathOf(source, { a: "yes", "a.route": "b" }, { limit: "3" })).toBe(path);
    expect(load(source).lint).toEqual([]);
  });

  it("runs the branches of nested forks, each with several states", () => {
    const forks = `state f <<fork>>; state g <<fork>>; state j <<join>>; state k <<join>>; [*] --> f; f --> a; a --> b; b --> a: result == "again"; b --> j; f --> g; g --> c; g --> d; c --> k; d --> k; k --> j; j --> end; end --> [*]`;
    const { path, lint, status } = mockRun(machine(forks, prompts("a b c d end")), { answers: { b: ["again", "ok"] } });
    expect([path.join(" "), lint, status]).toEqual(["a b a b c d end-2", [], "completed"]);
  });

  it("flattens composite states", () => {
    const nested = "[*] --> outer; state outer {; [*] --> a; a --> b; b --> [*]; }; outer --> c; %% c --> a; c --> [*]";
    expect(pathOf(machine(nested, prompts("a b c")))).toBe("a b c");
  });

  it("warns of all that it leaves out", () => {
    const source = machine("[*] --> a; a --> [*]; a --> b; note left of a: hi", {
      a: 'execute prompt "gone"',
      z: 'log "x"',
    });
    expect(load(source).warnings.join("\n")).toMatch(
      /notes.*names no state.*"gone" was not found.*a is final.*state b/s,
    );
  });

  it("refuses a missing start, and partials without end", () => {
    expect(() => load(machine("a --> b", prompts("a")))).toThrow(/has no start/);
    expect(() => load(project({ "p0.md": '{% render "p1" %}', "p1.md": '{% include "p0" %}' }))).toThrow(
      "p0 → p1 → p0",
    );
    const doubling = Array.from({ length: 14 }, (_, at) => [`p${at}.md`, `{% render "p${at + 1}" %}`.repeat(9)]);
    expect(() => load(project(Object.fromEntries(doubling)))).toThrow(/too many partials/);
    const echoing = { "p0.md": `{% render "p1", x: "${"x".repeat(10_000)}" %}`, "p1.md": "{{ x }}".repeat(10_000) };
    expect(() => load(project(echoing))).toThrow(/too long/);
  });
});

describe("the other dialects", () => {
  it("runs actions written inside the diagram", () => {
    const source = machine(
      "[*] --> a; a --> n; n --> a: tries < 2; n --> z; z --> [*]; a: Ask; a: action: execute_prompt; a: prompt: quiz; a: variables:; a:   topic: cats; n: action: increment_counter; n: counter: tries; z: Say goodbye; z: action: wave",
    );
    const { path, shown } = mockRun(source);
    expect([path.join(" "), shown.a]).toEqual(["a a z", 'Carry out the prompt "quiz".\n\n- topic: cats']);
    expect(shown.z).toContain("Say goodbye");
  });

  it("takes instructions from state sections, and the graph from the diagram", () => {
    const sections =
      "## States\n### a\n- **Description**: Sort\n- **Actions**:\n  - By size\n- **Transitions**: Always moves to c\n### b\nFile it\n";
    const { path, shown } = mockRun(sections + machine("[*] --> a; a --> b: Sorted; b --> [*]"));
    expect([path, shown]).toEqual([["a", "b"], { a: "Sort\n\n- By size", b: "File it" }]);
  });

  it("runs the manual's dialect", () => {
    const publish = fixture("publish");
    const [build, read] = ["build.shell build.shell-2 build.2", "proofread.prose proofread.prose"];
    expect(load(publish)).toMatchObject({ workflow: { name: "publish-site", version: "1.0.0" }, lint: [] });
    expect(pathOf(publish, { "build.2": failure(), "proofread.route": "end" })).toBe(
      `${build} ${read} proofread.route tidy.always`,
    );
    expect(pathOf(publish, { upload: [failure(), "ok"] }, { target: "live" })).toBe(
      `${build} build.3 ${read} upload upload tidy.always`,
    );
    expect(pathOf(publish, { "build.shell": { exit_code: 2 } })).toBe("build.shell build.shell give-up tidy.always");
    expect(load(publish).warnings).toEqual(['The workflow calls "uploader". Import that one too.']);
  });

  it("names a transition's unknown target", () => {
    const source = "---\ninitial_state: build\n---\n### build\n**Transitions:**\n- Always → biuld";
    expect(() => load(source)).toThrow(/leads to no state.*build/);
  });

  it("leaves a runbook alone that only shows a diagram", () => {
    const body = `${machine("[*] --> open; open --> closed")}\n### Step 1\n**Actions:** look\n**Next:** see below\n\n1. Close the ticket`;
    expect(swissArmyHammer.recognizes({ markdown: { frontMatter: {}, body } })).toBe(false);
  });
});

describe("generated input", () => {
  it("gives a valid workflow that ends, for any graph", () => {
    const name = fc.constantFrom("a", "b", "c", "f", "g", "j", "end", "[*]");
    const label = fc.constantFrom("", ": success", ": failure", ": default", ': result.contains("a")');
    const edge = fc.tuple(name, name, label).map(([from, to, text]) => `${from} --> ${to}${text}`);
    const action = fc.constantFrom(
      "",
      'prompt "x"',
      'log "x"',
      'set x="1"',
      'abort "x"',
      'shell "x"',
      'run workflow "x"',
      "Think",
    );
    const actions = fc.dictionary(fc.constantFrom("a", "b", "c", "f", "j"), action);
    const runs = (edges, given) => {
      const source = machine(`state f <<fork>>; state g <<fork>>; state j <<join>>; [*] --> a; ${edges.join("; ")}`, {
        a: 'prompt "a"',
        ...given,
      });
      const { workflow } = load(source);
      const choices = workflow.steps.filter((step) => step.default_step).map((step) => [step.id, step.default_step]);
      return mockRun({ ...workflow, max_steps: 40 }, { answers: Object.fromEntries(choices) }).status !== "running";
    };
    fc.assert(fc.property(fc.array(edge, { minLength: 4, maxLength: 16, size: "max" }), actions, runs), {
      seed: 3,
      numRuns: 300,
    });
  });

  it("is converted or refused, however the file is damaged", () => {
    const texts = ["bake_bread", "publish"].map((name) => readFileSync(fixture(name).file, "utf8"));
    const scrap = fc.constantFrom(
      "",
      "\n",
      '"',
      "`",
      "{{",
      "{%",
      ":",
      "-->",
      "→",
      "\n- ",
      "\n### ",
      "```",
      "(",
      "__proto__",
      "\n}\n",
      "\nstate x {\n",
    );
    const edits = fc.array(fc.tuple(fc.nat(1000), fc.nat(30), scrap), { maxLength: 6 });
    const damage = (text, [at, length, insert]) => text.slice(0, at) + insert + text.slice(at + length);
    const converts = (text, all) => ignoringRefusals(() => load(all.reduce(damage, text)));
    fc.assert(fc.property(fc.constantFrom(...texts), edits, converts), { seed: 4, numRuns: 400 });
  });
});

describe.skipIf(!existsSync(SAMPLES))("SwissArmyHammer's own files", () => {
  const low = "Validate ProcessLow";
  it.each([
    ["hello-world", {}, {}, "Start Greeting Complete"],
    ["code_issue", {}, {}, "start issue test commit"],
    ["tdd", { are_tests_passing: ["NO", "YES"] }, {}, "start are_tests_passing test are_tests_passing"],
    ["example-actions", {}, {}, "Start LogExample PromptExample CheckValue SuccessPath Branch1 Complete"],
    ["parallel-workflow", {}, {}, "Setup TaskA TaskB TaskC join1 Finalize Success"],
    ["parallel-workflow", { TaskC: failure() }, {}, "Setup TaskA TaskB TaskC Cleanup Failure"],
    ["conditional", { ProcessHigh: "ok" }, { value: 80 }, "Validate ProcessHigh Success"],
    ["conditional", { ProcessLow: "retry" }, { value: 5 }, `${low} Retry.2 ${low} Retry.2 ${low} Retry.2 Failed`],
    ["conditional", { CheckValue: "InvalidValue" }, {}, "Validate CheckValue HandleError Failed"],
  ])("%s with %j", (name, answers, inputs, path) => {
    const run = mockRun({ file: `${SAMPLES}${name}.md` }, { answers, inputs });
    expect([run.path.join(" "), run.status, run.lint]).toEqual([path, "completed", []]);
    expect(Object.values(run.shown).join()).not.toMatch(/\{%|is missing here/);
  });

  it("shows every line of a prompt and of its partials", () => {
    const { shown } = mockRun({ file: `${SAMPLES}tdd.md` }, { answers: { are_tests_passing: ["NO", "YES"] } });
    const files = ["test.md", "principals.md.liquid", "coding_standards.md.liquid", "todo.md.liquid"];
    const lines = files.flatMap((name) => readFileSync(`${SAMPLES}../prompts/${name}`, "utf8").split("\n").slice(4));
    for (const line of lines.filter((each) => !/\{[{%]/.test(each))) expect(shown.test).toContain(line.trim());
    expect(shown.test).not.toContain("todo_file");
  });
});
