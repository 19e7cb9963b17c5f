import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { parse as parseYaml } from "yaml";
import { mermaidOf } from "../../src/render/mermaid.ts";
import { MAIN, testEnvironment } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { workspace } from "./workspace.mjs";

const BASE = { name: "Base", steps: [ask(1)] };
const CHILD = { name: "Child", extends: "base", steps: [{ id: 2, action: "workflow", workflow: "Helper" }] };
const HELPER = { name: "Helper", steps: [ask("h")] };
const BAD_JUMP = "name: Bad\nsteps:\n  - action: prompt\n    description: Do\n    next: nowhere\n";

describe("validate and convert", () => {
  test("every fault has its place, bad files hide no others, and no data folder appears", async () => {
    const { cli, home } = workspace({ "a.json": '{\n  "name" 1\n}', "b.yaml": BAD_JUMP, "c.json": BASE });
    const { code, stdout } = await cli("validate a.json missing.json b.yaml c.json");
    expect(code).toBe(1);
    expect(stdout).toMatch(/^a\.json:2:10: error: .*colon/m);
    expect(stdout).toMatch(/^missing\.json: error: There is no file/m);
    expect(stdout).toMatch(/^b\.yaml:5:5: error: steps\[0\]\.next: /m);
    expect(stdout).toContain("c.json: valid\n1 of 4 files passed.");
    expect(readdirSync(home)).toEqual([]);
  });

  test("files refer to one another, and to the store for the rest", async () => {
    const { cli, home } = workspace({ "w/a.json": CHILD, "w/b.json": BASE, "w/c.json": HELPER });
    expect((await cli("validate w --strict --json")).json).toMatchObject({ valid: true, files: { length: 3 } });
    const alone = await cli("validate w/a.json --json");
    expect([alone.code, alone.json.files[0].errors]).toMatchObject([1, [{ path: "extends", line: 3, column: 3 }]]);
    expect(readdirSync(home)).toEqual([]);

    await cli("import w/b.json");
    const stored = await cli("validate w/a.json");
    expect([stored.code, stored.stdout]).toEqual([0, expect.stringContaining("warning: steps[0].workflow")]);
    expect((await cli("validate w/a.json --strict")).code).toBe(1);
  });

  test("files that call each other in a cycle are invalid", async () => {
    const calling = (name, workflow) => ({ name, steps: [{ action: "workflow", workflow }] });
    const { cli } = workspace({ "a.json": calling("A", "B"), "b.json": calling("B", "A") });
    expect((await cli("validate a.json b.json")).stdout).toContain("in a cycle: A → B → A");
  });

  test("a folder's mock files, tests and GitHub Actions files are passed over", async () => {
    const folder = fileURLToPath(new URL("../../examples/cli", import.meta.url));
    const { code, json } = await workspace({}).cli(["validate", folder, "--json"]);
    expect([code, json.files.map(({ file }) => basename(file))]).toEqual([0, ["triage.yaml"]]);
  });

  test("convert and import show a procedure's outline, and take its steps from a heading", async () => {
    const { cli } = workspace({ "p.md": "# P\n## Steps\n1. A\n2. B\n## Hotfix process\n1. C\n2. D" });
    const converted = await cli("convert p.md --steps-from Hotfix");
    expect(JSON.parse(converted.stdout).steps.map(({ description }) => description)).toEqual(["1. C", "2. D"]);
    expect(converted.stderr).toBe("p.md: 2 steps\n  1: C\n  2: D\n  Kept as context: Steps\n");
    const imported = await cli("import p.md --steps-from Hotfix");
    expect([imported.stderr, imported.stdout]).toEqual([converted.stderr, expect.stringContaining("created")]);
    expect((await cli("validate p.md --strict --steps-from Steps")).code).toBe(0);
  });

  test("convert keeps warnings off stdout, and fails on an invalid workflow", async () => {
    const { cli } = workspace({ "w.yaml": "name: W\ngoall: x\nsteps:\n  - action: analyze\n", "b.yaml": BAD_JUMP });
    const good = await cli("convert w.yaml");
    expect([good.code, JSON.parse(good.stdout).steps]).toEqual([0, [{ id: 1, action: "analyze" }]]);
    expect(good.stderr).toMatch(/^w\.yaml:2:1: warning: goall/);
    const bad = await cli("convert b.yaml");
    expect([bad.code, JSON.parse(bad.stdout).steps[0].next]).toEqual([1, "nowhere"]);
  });

  test("long output arrives whole, and a reader may leave early", async () => {
    const description = `${"é".repeat(600_000)}\u009b`;
    const { cli, folder, env } = workspace({ "w.json": { name: "W", steps: [ask(1, { description })] } });
    const { json, stdout } = await cli("convert w.json --json");
    expect(json.steps[0].description === description).toBe(true);
    expect(stdout.includes("\u009b")).toBe(false);

    const child = spawn(process.execPath, [MAIN, "convert", "w.json"], { cwd: folder, env: testEnvironment(env) });
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await once(child, "exit")).toEqual([0, null]);
  });
});

describe("the library", () => {
  test("import stores what is needed first, and goes on after a bad file", async () => {
    const files = { "a.json": CHILD, "b.yaml": BAD_JUMP, "c.json": BASE, "d.json": HELPER, "e.json": HELPER };
    const { code, json } = await workspace(files).cli("import . --json");
    const outcomes = json.files.map(({ file, outcome, warnings }) => `${file} ${outcome} ${warnings.length}`);
    expect(outcomes).toEqual([
      "c.json created 0",
      "d.json created 0",
      "e.json failed 0",
      "a.json created 0",
      "b.yaml failed 0",
    ]);
    expect([code, json.files[2].errors[0].message]).toEqual([1, expect.stringContaining("d.json has the name")]);
  });

  test("importing again makes revisions, which diff, export and rollback find", async () => {
    const first = { name: "Base", goal: "Old", tags: ["mine"], steps: [ask(1), ask(2)] };
    const { cli, write } = workspace({ "w.json": first });
    const imported = async () => (await cli("import w.json")).stdout;
    expect(await imported()).toContain('created "Base" 1.0.0');
    write("w.json", { name: "Base", tags: ["mine"], steps: [ask(1, { description: "New" }), ask(3)] });
    expect(await imported()).toContain('updated "Base" 1.0.1 (revision 2');
    expect(await imported()).toContain('unchanged "Base" 1.0.1 (revision 2');

    const diff = await cli("diff base v1.0.0 2");
    expect(diff.stdout).toContain('- goal: "Old"\n');
    expect(diff.stdout).toContain('step 1 changed\n- description: "Do 1"\n+ description: "New"\nstep 3 added');
    expect((await cli("diff base 1 --json")).json).toMatchObject({
      to: { version: "1.0.1", revision: 2 },
      steps: [{ kind: "changed" }, { kind: "added" }, { id: 2, kind: "removed" }],
    });
    const unknown = await cli("diff base 1 9.9.9");
    expect([unknown.code, unknown.stderr]).toEqual([1, expect.stringContaining("1.0.0 (revision 1), 1.0.1")]);

    expect((await cli("rollback base 1.0.0 --json")).json).toMatchObject({ rolled_back_to: "1.0.0", revision: 3 });
    expect(parseYaml((await cli("export base --format yaml")).stdout)).toEqual({ ...first, version: "1.0.0" });
    expect((await cli("export base --format skill --version 1.0.1")).stdout).toMatch(/^---\nname: base\n.*New/s);

    await cli("import w.json --new");
    expect((await cli("list --tag mine --json")).json.total).toBe(2);
    expect(await cli("import w.json")).toMatchObject({ code: 1, stdout: "w.json: not imported\n" });
  });

  test("list is not cut at a page", async () => {
    const files = Array.from({ length: 55 }, (_, index) => [`${index}.json`, { ...BASE, name: `Many ${index}` }]);
    const { cli } = workspace(Object.fromEntries(files));
    await cli("import .");
    expect((await cli("list many")).stdout.match(/^Many \d+ +1\.0\.0 +1 +0 +- /gm)).toHaveLength(55);
  });
});

describe("graph", () => {
  test("shows order, branches, loops, errors and clean-up", async () => {
    const steps = [
      { id: "each", action: "loop", over: 2, steps: ["a"] },
      ask("a", { on_error: "b" }),
      { id: "route", action: "branch", conditions: [{ if: "ra > 1", goto_step: "end" }] },
      ask("b"),
      ask("tidy"),
    ];
    const { stdout } = await workspace({ "w.json": { name: "W", finally: ["tidy"], steps } }).cli("graph w.json");
    expect(stdout.match(/^ {2}\w+ [-=].*/gm).map((line) => line.trim())).toEqual([
      "start --> s1",
      "s1 ==> s2",
      "s1 --> s3",
      's2 -.->|"repeat"| s1',
      's2 -.->|"on error"| s4',
      's3 -->|"ra #62; 1"| finish',
      's3 -->|"otherwise"| s4',
      "s4 --> finish",
      'finish -.->|"finally"| s5',
    ]);
  });

  test("text stays text, and a step may be called end", () => {
    const name = '"] <b>`x`</b> %%{init} $$ #35; direction TB\nclick s1';
    const chart = mermaidOf({ name, steps: [ask("end", { name, if: name }), ask("graph")] });
    const [, title] = /start\(\["(.*)"\]\)/.exec(chart);
    expect(title.replace(/#\d+;/g, "")).toMatch(/^[\w /]+$/);
    expect(title.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))).toBe(name.replace("\n", " "));
    expect(chart.split("\n").slice(4)).toEqual([
      '  finish(["End"])',
      "  start --> s1",
      "  s1 --> s2",
      "  s2 --> finish",
    ]);
  });
});
