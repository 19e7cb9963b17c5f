// Real runs, replayed against other revisions.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { replayRuns, runTests, testFileOfRun } from "../../src/api/workflow-tests.ts";
import { folderWithConfig, settled, toolStep } from "../support/connectors.mjs";
import { said, startRemote } from "../support/remote-connector.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, runCli } from "../support/server.mjs";

const ask = (id, fields) => ({ id, action: "prompt", description: `Do ${id}`, save_result_as: id, ...fields });
const compute = (id, value, fields) => ({ id, action: "transform", value, save_result_as: id, ...fields });
const quiet = () => undefined;
let session;
let settings;
let calls = 0;

beforeAll(async () => {
  const { url } = await startRemote({
    tools: { weather: () => said(`Mild ${++calls}`, { structuredContent: { degrees: 12 } }) },
  });
  const agents = { echo: { command: [process.execPath, "-p", "'true'"] } };
  const data = folderWithConfig({ mcpServers: { remote: { url } }, shell: { allow: [process.execPath] }, agents });
  session = await connectStdio({ data, args: ["--max-wait", "5000"] });
  settings = { data, warn: quiet };
});

function fileWith(workflow) {
  const file = join(scratchFolder(), "w.json");
  writeFileSync(file, JSON.stringify(workflow));
  return file;
}

/** Oldest first. */
async function verdicts(workflow) {
  const { runs, problems } = await replayRuns(settings, fileWith(workflow), 50, quiet);
  expect(problems).toEqual([]);
  return runs.map(({ verdict, step_id }) => [verdict, step_id].filter((part) => part !== null).join(" ")).reverse();
}

async function failuresOfCaseFrom({ run }) {
  const file = join(scratchFolder(), "run.test.yaml");
  writeFileSync(file, await testFileOfRun(settings, run.execution_id.slice(0, 12)));
  const [{ error, cases }] = (await runTests(settings, [file], quiet)).files;
  return error ?? cases[0].failures;
}

const control = ({ run }, action, fields) =>
  session.ok("control_execution", { execution_id: run.execution_id, action, ...fields });
const decide = async (reply, ...words) => {
  await runCli([words[0], reply.run.execution_id, ...words.slice(1), "--data", session.data]);
  return session.ok("get_execution", { execution_id: reply.run.execution_id });
};

describe("two runs of a triage", () => {
  const [rate, page, reply] = [ask("rate"), ask("page", { if: "rate.severity >= limit" }), ask("reply")];
  const triage = {
    name: "Triage",
    inputs: { limit: { type: "number", default: 4 } },
    outputs: ["score"],
    steps: [rate, compute("score", "rate.severity * 2"), page, reply],
  };
  const withStep = (index, ...steps) => ({ steps: triage.steps.toSpliced(index, 1, ...steps) });
  beforeAll(async () => {
    const id = await session.create(triage);
    for (const severity of [2, 4])
      await session.walk(await session.ok("start_workflow", { id }), () => JSON.stringify({ severity }));
  });

  test.each([
    ["no edit", {}, ["same", "same"]],
    ["new wording", withStep(3, { ...reply, description: "Be kind" }), ["same", "same"]],
    ["a new step that is skipped", withStep(3, ask("never", { if: false }), reply), ["same", "same"]],
    ["a higher default", { inputs: { limit: { default: 5 } } }, ["same", "differs page"]],
    ["a lower default", { inputs: { limit: { default: 1 } } }, ["needs_answer page", "same"]],
    [
      "a new assertion",
      withStep(3, { id: "calm", action: "assert", condition: "score < 8" }, reply),
      ["differs calm", "differs calm"],
    ],
    [
      "a new approval",
      withStep(3, { id: "gate", action: "approval", message: "Go?" }, reply),
      ["needs_answer gate", "needs_answer gate"],
    ],
    ["another formula", withStep(1, compute("score", "rate.severity + 2")), ["same", "differs score"]],
    [
      "a stricter schema",
      withStep(0, { ...rate, output: { properties: { severity: { maximum: 3 } } } }),
      ["same", "differs rate"],
    ],
    ["a new input that is required", { inputs: { team: { type: "string" } } }, ["differs", "differs"]],
  ])("after %s", async (_, edit, expected) => {
    expect(await verdicts({ ...triage, ...edit })).toEqual(expected);
  });

  test("the command takes a name or a file, sets its exit code, and changes nothing", async () => {
    const snapshot = () =>
      readdirSync(session.data, { recursive: true }).map((name) => [
        name,
        statSync(join(session.data, name)).isFile() && readFileSync(join(session.data, name), "utf8"),
      ]);
    const before = snapshot();
    const replay = (...words) => runCli(["replay", ...words, "--data", session.data]);
    expect(await replay("Triage")).toMatchObject({ code: 0, stdout: expect.stringContaining("2 same") });
    const { code, stdout } = await replay(fileWith({ ...triage, ...withStep(2) }), "--json", "--limit", "1");
    expect([code, JSON.parse(stdout).runs]).toEqual([
      1,
      [expect.objectContaining({ execution_id: expect.any(String), verdict: "differs", step_id: "page" })],
    ]);
    expect(snapshot()).toEqual(before);
  });
});

test("a new step among numbered ones takes no other step's answer", async () => {
  const [first, second] = [ask("a"), ask("b")].map(({ id: _, ...step }) => step);
  await session.walk(await session.begin({ name: "Numbered", steps: [first, second] }));
  const added = { action: "prompt", description: "New" };
  expect(await verdicts({ name: "Numbered", steps: [added, first, second] })).toEqual(["needs_answer 1"]);
  expect(await verdicts({ name: "Numbered", steps: [{ ...added, if: false }, first, second] })).toEqual(["same"]);
});

const loop = (fields) => ({
  id: "each",
  action: "loop",
  over: ["x", "y"],
  steps: ["one"],
  save_result_as: "all",
  ...fields,
});
const check = (condition) => ({ id: "check", action: "assert", condition });
const inTurn = async (reply, ...results) => {
  let latest = reply;
  for (const result of results)
    latest = await settled(session, typeof result === "function" ? result(latest) : session.answer(latest, result));
  return latest;
};
const failure = (reply) => session.answer(reply, undefined, { error: "Broke" });

// Each workflow checks that the right answer reached the right step.
test.each([
  [
    "a batch",
    { pace: "batch", steps: [ask("a"), loop(), ask("one"), check("a + all[1] == 'AY'")] },
    ['{"a": "A", "one#1": "X", "one#2": "Y"}'],
    true,
  ],
  [
    "passes answered out of order",
    { steps: [loop({ concurrency: 2 }), ask("one"), check("all[0] == 'X'")] },
    [
      (reply) => session.answer(reply, "Y", { step_id: "one#2" }),
      (reply) => session.answer(reply, "X", { step_id: "one#1" }),
    ],
    true,
  ],
  [
    "a race",
    {
      steps: [
        { id: "race", action: "parallel", parallel_steps: ["a", "b"], wait_for_all: false },
        ask("a"),
        ask("b"),
        check("exists(b)"),
      ],
    },
    [(reply) => session.answer(reply, "B", { step_id: "b" })],
    false,
  ],
  [
    "questions of the server's",
    { steps: [ask("a", { if: "it seems wise" }), loop({ over: "the usual" }), ask("one"), check("all.length == 1")] },
    ["true", "A", '["z"]', "Z"],
    true,
  ],
  [
    "a refused answer and a retry",
    { steps: [ask("a", { output: { type: "number" }, error_handling: "retry" }), check("a == 5")] },
    ["five", failure, "5"],
    true,
  ],
  [
    "a skipped step",
    { steps: [ask("a", { optional: true }), check("!exists(a)")] },
    [(reply) => control(reply, "skip", { reason: "Done" })],
    true,
  ],
  [
    "a rewind",
    { steps: [ask("a"), ask("b"), check("a == 'new'")] },
    ["old", (reply) => control(reply, "rewind", { to: "a" }), "new", "B"],
    true,
  ],
  ["a resume", { steps: [ask("a"), check("a == 'A'")] }, [failure, (reply) => control(reply, "resume"), "A"], false],
  [
    "changes and an approval",
    { steps: [ask("a"), { id: "gate", action: "approval", message: "Go?", on_changes: "a" }, check("a == 'second'")] },
    ["first", (reply) => decide(reply, "deny", "--changes", "More"), "second", (reply) => decide(reply, "approve")],
    true,
  ],
  [
    "calls, an agent, memory and a wait",
    {
      memory: { seen: [] },
      steps: [
        toolStep("remote.weather", {}, { id: "tool" }),
        {
          id: "run",
          action: "shell",
          command: [process.execPath, "-e", "process.exit(2)"],
          save_result_as: "ran",
          error_handling: "continue",
        },
        ask("judged", { agent: "echo" }),
        { id: "note", action: "remember", key: "seen", append: "{{out}}" },
        { id: "pause", action: "wait", duration_ms: 10 },
        check("out.degrees == 12 && ran.exit_code == 2 && judged && memory.seen.length == 1"),
      ],
    },
    [(reply) => reply],
    true,
  ],
])("a run with %s is the same, and calls nothing", async (name, fields, results, makesCase) => {
  const ending = await inTurn(await session.begin({ name, ...fields }), ...results);
  expect(ending.run.status).toBe("completed");
  const callsBefore = calls;
  expect(await verdicts({ name, ...fields })).toEqual(["same"]);
  expect(await verdicts({ name, ...fields, steps: fields.steps.slice(0, -1) })).toEqual(["differs check"]);
  if (makesCase) expect(await failuresOfCaseFrom(ending)).toEqual([]);
  expect(calls).toBe(callsBefore);
});

test.each([
  ["is under way", [ask("a"), ask("b")], ["A"], "running"],
  ["was cancelled", [ask("a"), ask("b")], ["A", (reply) => control(reply, "cancel"), "tidied"], "cancelled"],
  [
    "was ended early",
    [ask("a"), ask("b")],
    [(reply) => session.answer(reply, "A", { next_step_needed: false }), "tidied"],
    "completed",
  ],
])("a run that %s is the same", async (name, steps, results, status) => {
  const workflow = { name, finally: ["tidy"], steps: [...steps, ask("tidy")] };
  expect((await inTurn(await session.begin(workflow), ...results)).run.status).toBe(status);
  expect(await verdicts(workflow)).toEqual(["same"]);
});

test("a step that ran out of time does so again, and without its limit needs an answer", async () => {
  const gate = { id: "gate", action: "approval", message: "Go?" };
  const { run } = await session.begin({ name: "Late", steps: [{ ...gate, timeout_ms: 1 }] });
  const status = async () => (await session.ok("get_execution", { execution_id: run.execution_id })).run.status;
  await expect.poll(status, { timeout: 30_000 }).toBe("failed");
  expect(await verdicts({ name: "Late", steps: [{ ...gate, timeout_ms: 1 }] })).toEqual(["same"]);
  expect(await verdicts({ name: "Late", steps: [gate] })).toEqual(["needs_answer gate"]);
});

test("an edited command goes the same way, and is named as untried", async () => {
  const printing = (word) => ({
    name: "Printing",
    steps: [{ id: "print", action: "shell", command: [process.execPath, "-p", word] }],
  });
  await settled(session, await session.begin(printing("1")));
  const replayed = async (word) => (await replayRuns(settings, fileWith(printing(word)), 50, quiet)).runs;
  expect(await replayed("2")).toMatchObject([{ verdict: "same", reason: expect.stringContaining("result: print.") }]);
  expect((await replayed("1"))[0].reason).toBeUndefined();
});
