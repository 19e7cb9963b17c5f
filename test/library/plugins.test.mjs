import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { begin, connectTo, createTestClock, defineAction, openLibrary } from "../support/library.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const shout = defineAction({
  name: "shout",
  fields: { text: z.string() },
  run: async ({ text }) => text.toUpperCase(),
});
const twice = (value) => value + value;

function withAction(action, options) {
  return openLibrary({ store: "memory", plugins: [{ actions: [{ name: "act", ...action }] }], ...options });
}

/** An action that never ends, and a promise of the context that it is called with. */
function hanging() {
  let run;
  const called = new Promise((resolve) => {
    run = (_, context) => new Promise(() => resolve(context));
  });
  return { run, called };
}

describe("a plugin's action", () => {
  test("runs on the server with its templates filled, beside a filter", async () => {
    const stepwise = await openLibrary({ store: "memory", plugins: [{ actions: [shout], filters: { twice } }] });
    const steps = [
      { action: "shout", text: "{{word | twice}}", save_result_as: "loud" },
      ask(2, { description: "Say {{loud | twice}}" }),
    ];
    const run = await begin(stepwise, { inputs: { word: {} }, steps }, { inputs: { word: "ho" } });
    expect(run).toMatchObject({
      variables: { loud: "HOHO" },
      steps: [{ id: 2, text: expect.stringContaining("Say HOHOHOHO") }],
    });
    expect(await stepwise.workflows.guide()).toMatch(/- shout\{text\}\nTemplate filters from plugins: twice/);
    const { errors, warnings } = await stepwise.workflows.validate({
      name: "W",
      steps: [{ action: "shout", txt: "x" }],
    });
    expect([errors, warnings]).toMatchObject([
      [{ path: "steps[0].text" }],
      [{ message: expect.stringContaining('"text"') }],
    ]);
  });

  test("without fields gets any, even those that built-in actions use for other things", async () => {
    const stepwise = await withAction({ run: (fields) => fields });
    const fields = { steps: "many", status: 404, command: { n: "{{n}}" }, workflow: null };
    const run = await begin(
      stepwise,
      { inputs: { n: {} }, steps: [{ action: "act", ...fields, save_result_as: "got" }] },
      { inputs: { n: 7 } },
    );
    expect(run.variables.got).toEqual({ ...fields, command: { n: 7 } });
  });

  test("gets a value in the type that its field has, or fails the step", async () => {
    const stepwise = await withAction({
      fields: { n: z.number(), by: z.number().default(2) },
      run: ({ n, by }) => n * by,
    });
    const steps = [ask(1), { action: "act", n: "{{r1}}", save_result_as: "product" }];
    const answering = async (result) => stepwise.runs.answer((await begin(stepwise, { steps })).id, result);
    expect((await answering("21")).variables.product).toBe(42);
    expect((await answering("lots")).error).toContain("n: Give a number");
  });

  test.each([
    ["throws", () => JSON.parse("{"), "JSON"],
    ["rejects with no Error", () => Promise.reject(Object.assign(Object.create(null), { why: "quota" })), "quota"],
    ["returns what is not JSON", () => 1n, "is not JSON"],
  ])("that %s fails its step, which on_error can handle", async (_, run, words) => {
    const steps = [{ action: "act", on_error: 2, next: "end" }, ask(2)];
    const { variables } = await begin(await withAction({ run }), { steps });
    expect(variables.error.message).toContain(words);
  });

  test("is cut off at its time limit, and told so", async () => {
    const { run, called } = hanging();
    const clock = createTestClock();
    const starting = begin(await withAction({ run, timeoutMs: 5000 }, { clock }), { steps: [{ action: "act" }] });
    const { signal } = await called;
    await clock.advance(5000);
    expect([(await starting).error, signal.aborted]).toEqual(['The action "act" timed out after 5000 ms.', true]);
  });

  test("is told when its run is cancelled", async () => {
    const { run, called } = hanging();
    const stepwise = await withAction({ run });
    const starting = begin(stepwise, { steps: [{ action: "act" }] });
    const { signal, runId } = await called;
    await stepwise.runs.cancel(runId);
    expect([(await starting).status, signal.aborted]).toEqual(["cancelled", true]);
  });

  test.each([
    [{ actions: [{ name: "shell", run() {} }] }, "is built in"],
    [{ actions: [{ name: "a" }] }, "needs a run function"],
    [{ actions: [{ name: "a", fields: { next: z.string() }, run() {} }] }, 'the field "next"'],
    [{ actions: [shout, shout] }, "already"],
    [{ filters: { upcase: twice } }, "is built in"],
    [shout, "A plugin is an object with"],
  ])("%j is refused", async (plugin, words) => {
    await expect(openLibrary({ store: "memory", plugins: [plugin] })).rejects.toThrow(words);
  });
});

test("a filter that throws fails its step, and another instance does not have it", async () => {
  const stepwise = await openLibrary({ store: "memory", plugins: [{ filters: { twice: () => JSON.parse("{") } }] });
  const workflow = { inputs: { n: { default: 1 } }, steps: [ask(1, { description: "Say {{n | twice}}" })] };
  expect((await begin(stepwise, workflow)).error).toContain('The filter "twice" failed');
  const steps = [{ action: "approval", message: "Pay {{n | twice}}?" }];
  expect((await begin(stepwise, { ...workflow, steps })).error).toContain('The filter "twice" failed');
  expect((await begin(await openLibrary(), workflow)).steps[0].text).toContain("Say {{n | twice}}");
});

describe("where a plugin is absent", () => {
  const plugins = [{ name: "voice", actions: [shout], filters: { twice } }];

  test.each([
    [{ action: "shout", text: "hi" }, 'the action "shout" from the plugin voice'],
    [{ action: "transform", value: "{{r1 | twice}}" }, 'the filter "twice" from the plugin voice'],
  ])("a workflow with %j says which one it needs, and its runs wait for it", async (step, needed) => {
    const data = scratchFolder();
    const equipped = await openLibrary({ data, plugins });
    const steps = [ask(1), { id: "gate", action: "approval", message: "Go?" }, step];
    const { id, workflow } = await begin(equipped, { steps });
    await equipped.runs.answer(id, "a");
    await equipped.close();

    const bare = await openLibrary({ data });
    const refused = { code: "missing_plugin", message: expect.stringContaining(needed) };
    await expect(bare.runs.start(workflow.id)).rejects.toMatchObject(refused);
    await expect(bare.workflows.update(workflow.id, { updates: { goal: "New" } })).rejects.toMatchObject(refused);
    expect((await bare.workflows.get(workflow.id)).workflow.steps[2]).toMatchObject(step);
    expect(await bare.runs.approve(id)).toMatchObject({
      status: "waiting",
      missing: [expect.stringContaining(needed)],
    });
    const session = await connectTo(bare);
    expect((await session.call("run_workflow_step", { execution_id: id, step_result: "I did it" })).text).toContain(
      needed,
    );
    expect(await runCli(["run", "--continue", id, "--data", data])).toMatchObject({
      code: 2,
      stdout: expect.stringContaining(needed),
    });
    expect((await (await openLibrary({ data, plugins })).runs.wait(id)).status).toBe("completed");
  });
});

describe("plugins in config.json", () => {
  function configured(source, names = ["./plugins/mine.mjs"]) {
    const data = scratchFolder();
    mkdirSync(join(data, "plugins"));
    writeFileSync(join(data, "plugins", "mine.mjs"), source);
    writeFileSync(join(data, "config.json"), JSON.stringify({ plugins: names }));
    return data;
  }

  test("serve a client and the commands, and what they print stays out of the protocol", async () => {
    const data = configured(
      'console.log("loaded"); export default { actions: [{ name: "add", run: ({ a, b }) => a + b }] };',
    );
    const workflow = { name: "Sum", steps: [{ action: "add", a: 1, b: 2, save_result_as: "sum" }] };
    const session = await connectStdio({ data, cwd: scratchFolder() });
    expect((await session.begin(workflow)).json).toMatchObject({
      final_variables: { sum: 3 },
      notes: ["The server ran: add."],
    });
    const file = join(data, "sum.json");
    writeFileSync(file, JSON.stringify(workflow));
    expect((await runCli(["validate", file, "--strict", "--data", data])).code).toBe(0);
    expect((await runCli(["validate", file, "--data", scratchFolder()])).code).toBe(1);
    expect((await runCli(["run", file, "--dry-run", "--data", data])).stdout).toContain('Fields: {"a":1,"b":2}');
    expect((await runCli(["run", file, "--data", data])).stdout).toContain("sum: 3");
  });

  test("that cannot be loaded are reported, and stop nothing else", async () => {
    const data = configured('throw new Error("No licence");', ["./plugins/mine.mjs", "./missing.mjs"]);
    const session = await connectStdio({ data });
    expect((await session.begin({ steps: [ask(1)] })).run.status).toBe("running");
    const { code, stdout } = await runCli(["doctor", "--data", data]);
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(/mine.mjs was not loaded. No licence.*missing.mjs was not loaded/s),
    ]);
  });

  test.each([
    [false, "failed", "x"],
    [true, "completed", "xx"],
  ])("with idempotent %s, a crash in mid-call leaves the run %s", async (idempotent, status, calls) => {
    const data = configured(`
      import { appendFileSync, readFileSync } from "node:fs";
      function run({ file }) {
        appendFileSync(file, "x");
        if (readFileSync(file, "utf8") === "x") process.kill(process.pid, "SIGKILL");
      }
      export default { actions: [{ name: "crash", idempotent: ${idempotent}, run }] };`);
    const file = join(data, "calls");
    const doomed = await connectStdio({ data });
    await expect(doomed.begin({ steps: [{ action: "crash", file }] })).rejects.toThrow("closed");
    const session = await connectStdio({ data });
    const [{ execution_id }] = (await session.ok("list_executions", {})).json.executions;
    expect((await session.call("run_workflow_step", { execution_id })).run.status).toBe(status);
    expect(readFileSync(file, "utf8")).toBe(calls);
  });
});
