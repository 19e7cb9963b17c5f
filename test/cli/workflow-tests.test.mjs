import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { ROOT, runCli } from "../support/server.mjs";
import { workspace } from "./workspace.mjs";

const triage = readFileSync(join(ROOT, "examples", "cli", "triage.yaml"), "utf8");
const urgent = { inputs: { report: "Lost" }, mocks: { rate: { severity: 5 } } };
const casesOf = ({ stdout }) => JSON.parse(stdout).files.flatMap(({ cases }) => cases);

test("every starter and example has cases that pass, and that reach all its steps and arms", async () => {
  const data = join(scratchFolder(), "none");
  const { code, stdout } = await runCli(["test", "data", "examples", "--json", "--data", data], { cwd: ROOT });
  const { failed, coverage } = JSON.parse(stdout);
  const folders = ["data/workflows", "examples/workflows", "examples/cli", "examples/unattended"];
  const workflows = folders.flatMap((folder) =>
    readdirSync(join(ROOT, folder)).filter(
      (name) =>
        /\.(json|yaml)$/.test(name) &&
        /^\s*"?steps"?:/m.test(readFileSync(join(ROOT, folder, name), "utf8")) &&
        !name.includes(".test."),
    ),
  );
  expect([code, failed, coverage.length, existsSync(data)]).toEqual([0, 0, workflows.length, false]);
  expect(coverage.flatMap((item) => [...item.unreached_steps, ...item.unreached_arms])).toEqual([]);
});

test("each expectation can fail, and says why", async () => {
  const failing = [
    [{ expect: { status: "failed" } }, "should have failed"],
    [{ expect: { skips: ["page"] } }, "page should have been skipped"],
    [{ mocks: { rate: { severity: 1 } }, expect: { visits: ["page"] } }, "page should have been taken"],
    [{ expect: { path: ["rate", "reply"] } }, "path should be"],
    [{ expect: { variables: { rating: { severity: 4 } } } }, "rating.severity should be 4, and is 5"],
    [{ expect: { variables: { nothing: "x" } } }, "not set"],
    [{ mocks: { rate: { $error: "Down" } } }, "should have completed, and failed: Down"],
    [{ mocks: { rate: { $error: "Down" } }, expect: { error: "Up" } }, 'should contain "Up"'],
    [{ expect: { skips: ["pgae"] } }, 'no step "pgae". Did you mean "page"'],
    [{ mocks: { rat: 1 } }, 'mock "rat" names no step'],
    [{ inputs: {} }, "inputs.report"],
    [{ inputs: { reprot: "Lost" } }, 'no input "reprot". Did you mean "report"'],
    [{ expect: { variables: { ratign: null } } }, 'no variable "ratign". Did you mean "rating"'],
  ];
  const cases = [
    ...failing.map(([fields]) => ({ ...urgent, ...fields })),
    { ...urgent, expect: { variables: { "rating.severity": 5, "rating.cause": null } } },
  ];
  const { cli } = workspace({ "triage.yaml": triage, "deep/a.test.json": { workflow: "../triage.yaml", cases } });
  const result = await cli("test --json");
  expect(result.code).toBe(1);
  expect(casesOf(result).map(({ failures }) => failures)).toEqual([
    ...failing.map(([, why]) => [expect.stringContaining(why)]),
    [],
  ]);
});

test("a mock can answer one pass of a loop whose passes follow one another", async () => {
  const steps = [
    { id: "each", action: "loop", over: 3, steps: ["check"], save_result_as: "all" },
    { id: "check", action: "prompt", description: "Check" },
  ];
  const cases = [
    { mocks: { check: "fine", "check#2": "odd" }, expect: { variables: { all: ["fine", "odd", "fine"] } } },
  ];
  const { cli } = workspace({ "w.json": { name: "Passes", steps }, "w.test.json": { workflow: "Passes", cases } });
  expect(casesOf(await cli("test --json"))).toMatchObject([{ failures: [] }]);
});

test("the report names what no case reached, and JUnit holds users' text as text", async () => {
  const steps = [
    { id: "route", action: "branch", conditions: [{ if: "n > 1", goto_step: "many" }], default_step: "few" },
    { id: "many", action: "end" },
    { id: "few", action: "end" },
  ];
  const { cli, folder } = workspace({
    "w.json": { name: "Count", inputs: { n: { type: "number" } }, steps },
    "w.test.json": { workflow: "Count", cases: [{ name: '<a> & "b"\u0007', inputs: { n: 2 } }] },
    "slip.test.yaml": "workflow: ./w.json\ncases:\n  - expect:\n      visit: [few]\n",
    "tsconfig.test.json": { compilerOptions: {} },
    "node_modules/other/x.test.json": { workflow: "none" },
  });
  const { code, stdout } = await cli("test --junit out/junit.xml");
  expect(code).toBe(1);
  for (const line of [
    'slip.test.yaml:4:7: There is no field "visit". Did you mean "visits"?',
    "No case reached: few",
    "route: otherwise, go to few",
    "1 passed, 1 failed",
  ])
    expect(stdout).toContain(line);
  const xml = readFileSync(join(folder, "out", "junit.xml"), "utf8");
  expect(xml).toContain('tests="2" failures="1"');
  expect(xml).toContain('<testcase name="&#60;a&#62; &#38; &#34;b&#34;\uFFFD" classname="w.test.json"/>');
  expect((await cli("test node_modules/none")).code).toBe(1);
});

test("a program answers a mock only with --allow-shell, and sees its step", async () => {
  const steps = [
    { id: "ask", action: "prompt", description: "Say {{word}}", save_result_as: "said" },
    { id: "gate", action: "shell", command: "rm -r x", save_result_as: "ran", error_handling: "continue" },
    { id: "read", action: "read_resource", connector: "none", uri: "a://b", save_result_as: "text" },
  ];
  const fake = { $command: [process.execPath, "fake.mjs"] };
  const variables = { said: "ask yes", ran: { exit_code: 3 }, text: "plain" };
  const { cli, folder } = workspace({
    "t/w.json": { name: "W", steps },
    "t/w.test.json": {
      workflow: "w.json",
      cases: [{ inputs: { word: "hello" }, mocks: { ask: fake, gate: fake, read: "plain" }, expect: { variables } }],
    },
    "t/fake.mjs": `import * as fs from "node:fs"; const id = process.env.STEPWISE_STEP_ID; fs.writeFileSync("ran", "");
      console.log(id, fs.readFileSync(0, "utf8").includes("Say hello") ? "yes" : "no"); process.exit(id === "gate" ? 3 : 0);`,
  });
  expect(casesOf(await cli("test --json"))[0].failures).toEqual([expect.stringContaining("--allow-shell")]);
  expect(existsSync(join(folder, "t", "ran"))).toBe(false);
  expect(casesOf(await cli("test t/w.json --json --allow-shell"))).toMatchObject([{ failures: [], passed: true }]);
});

describe("new", () => {
  const writer = (answers) => ({
    "data/config.json": { agents: { writer: { command: [process.execPath, "agent.mjs"] } } },
    "agent.mjs": `import * as fs from "node:fs"; const answers = ${JSON.stringify(answers)};
      const tries = fs.readdirSync(".").filter((name) => name.startsWith("prompt")).length;
      fs.writeFileSync("prompt" + tries, fs.readFileSync(0)); console.log(answers[tries] ?? answers.at(-1));`,
  });

  test("without an agent writes a commented starter that runs, and replaces no file", async () => {
    const { cli, folder } = workspace({ "none.json": {} });
    const sentence = 'Check "links": all #3';
    expect((await cli(["new", sentence])).stdout).toContain("Wrote check-links-all-3.yaml");
    expect(readFileSync(join(folder, "check-links-all-3.yaml"), "utf8")).toMatch(/^# /);
    expect((await cli("validate check-links-all-3.yaml --strict")).code).toBe(0);
    expect((await cli("run check-links-all-3.yaml --mock none.json")).code).toBe(0);
    expect((await cli(["new", sentence])).stdout).toContain("Wrote check-links-all-3-2.yaml");
    expect((await cli("new again --out none.json")).stderr).toContain("there already");
  });

  test("has an agent mend its draft against the validator", async () => {
    const good = "name: ../Greet\nsteps:\n  - { action: prompt, description: Say hello } # kept\n";
    const { cli, folder } = workspace(
      writer([good.replace("prompt", "promt"), `Here it is:\n\`\`\`yaml\n${good}\`\`\`\nEnjoy.`]),
    );
    expect((await cli("new Greet people --agent writer --data data")).code).toBe(0);
    expect(readFileSync(join(folder, "greet.yaml"), "utf8")).toBe(good);
    expect(readFileSync(join(folder, "prompt1"), "utf8")).toMatch(
      /Greet people[\s\S]*promt[\s\S]*Did you mean "prompt"/,
    );
  });

  test("writes no file where the agent never gives a workflow, and prints its last try", async () => {
    const { cli, folder } = workspace(writer(["# Sorry\n\n1. I cannot"]));
    const { code, stdout, stderr } = await cli("new Greet --agent writer --data data");
    expect([code, stdout, stderr]).toEqual([
      1,
      "# Sorry\n\n1. I cannot\n",
      expect.stringContaining("no file was written"),
    ]);
    expect(readdirSync(folder).filter((name) => name.endsWith(".yaml"))).toEqual([]);
  });
});
