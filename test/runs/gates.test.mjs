// A server's step stays the server's, and what is enforced or locked holds against a model.

import { existsSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import {
  connectConfigured,
  filesystemConnector,
  folderWithConfig,
  toolStep,
  troubledConnector,
} from "../support/connectors.mjs";
import { connectWithClock } from "../support/library.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { endingOf } from "../support/unattended.mjs";

const GATE = { id: "gate", action: "approval", message: "Go?" };
const PASSED = { exit_code: 0 };

function configFile(config) {
  return ["--config", join(folderWithConfig(config), "config.json")];
}

describe("a step that the starting process would have done", () => {
  test.each([
    ["--allow-shell", () => ["--allow-shell"], "exit 1"],
    [
      "--config",
      () => configFile({ shell: { allow: [process.execPath] } }),
      [process.execPath, "-e", "process.exit(1)"],
    ],
  ])("with %s is never the model's, whoever approves, resumes or rewinds", async (_, argsOf, command) => {
    const args = argsOf();
    const starter = await connectStdio({ args });
    const { data } = starter;
    const first = await starter.begin({ steps: [GATE, { id: "test", action: "shell", command }] });
    const { execution_id } = first.run;
    await starter.close();
    const bare = await connectStdio({ data });
    async function expectWaiting(reply) {
      expect(reply.text).toMatch(
        /Step test is the server's to do, and this process lacks .*(--allow-shell|shell\.allow)/,
      );
      expect((await bare.answer(reply, PASSED)).run.status).toBe("waiting");
    }
    async function expectFailure() {
      const able = await connectStdio({ data, args });
      expect(await endingOf(first, able)).toMatchObject({ status: "failed", error: "The command exited with code 1." });
      await able.close();
    }

    await runCli(["approve", execution_id, "--data", data]);
    await expectWaiting(await bare.answer(first, PASSED));
    await expectFailure();
    await expectWaiting(await bare.ok("control_execution", { execution_id, action: "resume" }));
    await expectFailure();
    await expectWaiting(await bare.ok("control_execution", { execution_id, action: "rewind", to: "test" }));
  });

  test.each(["files.list_allowed_directories", "list_allowed_directories"])(
    "as %s waits for the same connector, and its permission",
    async (tool) => {
      const [folder, data] = [scratchFolder(), scratchFolder()];
      const serverWith = (files) => connectStdio({ data, args: configFile({ mcpServers: { files } }) });
      const starter = await serverWith(filesystemConnector(folder));
      const first = await starter.begin({ steps: [ask(1), toolStep(tool)] });
      await starter.close();

      const another = await serverWith(filesystemConnector(scratchFolder()));
      const waiting = await another.answer(first, "done");
      expect(waiting.text).toContain('lacks the connector "files" as it was set up when the run began');
      const denying = await serverWith(filesystemConnector(folder, { deny: ["*"] }));
      expect((await denying.answer(waiting, "I did it")).text).toContain("mcpServers.files.allow");
      await serverWith(filesystemConnector(folder, { timeout_ms: 30_000 }));
      expect((await endingOf(first, { data })).variables.out).toContain(folder.split(/[/\\]/).at(-1));
    },
  );

  test("runs its connector in the run's folder, and its command only with the run's variables", async () => {
    const [data, folder] = [scratchFolder(), scratchFolder()];
    const argsFor = (TARGET) => [
      "--allow-shell",
      ...configFile({ mcpServers: { files: filesystemConnector(".", { allow: ["*"] }) }, shell: { env: { TARGET } } }),
    ];
    const starter = await connectStdio({ data, cwd: folder, args: argsFor("staging") });
    const steps = [
      GATE,
      toolStep("files.write_file", { path: "note", content: "x" }),
      { action: "shell", command: "true" },
    ];
    const { run } = await starter.begin({ steps });
    await starter.close();
    const { stdout } = await runCli(["approve", run.execution_id, "--data", data, ...argsFor("prod")], {
      cwd: scratchFolder(),
    });
    expect(existsSync(join(folder, "note"))).toBe(true);
    expect(stdout).toContain("lacks TARGET in shell.env");
  });

  test("is not gained by a run that began without the permission", async () => {
    const bare = await connectStdio();
    const first = await bare.begin({ steps: [ask(1), { action: "shell", command: "echo hello" }] });
    const able = await connectStdio({ data: bare.data, args: ["--allow-shell"] });
    expect((await able.answer(first, "done")).run).toMatchObject({ status: "running", action: "shell" });
  });

  test("keeps its connector through a change of token", async () => {
    // biome-ignore lint/suspicious/noTemplateCurlyInString: the configuration's own syntax
    const { entry } = troubledConnector({ env: { API_KEY: "${KEY}" } });
    const data = folderWithConfig({ mcpServers: { odd: entry } });
    const first = await (await connectStdio({ data, env: { KEY: "first-secret" } })).begin({
      steps: [ask(1), toolStep("odd.pid")],
    });
    const later = await connectStdio({ data, env: { KEY: "second-secret" } });
    expect((await later.answer(first, "done")).run.status).toBe("completed");
  });
});

describe("a deadline", () => {
  test("that a worker fires does not turn a late answer into another step's", async () => {
    const session = await connectWithClock();
    const slow = ask("a", { timeout_ms: 200, error_handling: "continue" });
    const id = await session.create({
      name: "W",
      steps: [{ action: "parallel", parallel_steps: ["a", "b"] }, slow, ask("b")],
    });
    const [plain, keyed] = [await session.ok("start_workflow", { id }), await session.ok("start_workflow", { id })];
    const alone = await session.begin({ steps: [slow, ask("next")] });
    await session.clock.advance(200);
    const tooLate = expect.stringContaining("came after the time limit");

    await session.ok("get_execution", plain.run);
    expect(await session.answer(plain, "for a")).toMatchObject({
      isError: true,
      text: expect.stringContaining("Step a has closed"),
    });
    expect(await session.answer(plain, "for a", { step_id: "a" })).toMatchObject({
      run: { step_id: "b" },
      text: tooLate,
    });
    expect(await session.answer(keyed, { a: "A", b: "B" })).toMatchObject({
      json: { final_variables: { rb: "B" } },
      text: tooLate,
    });
    expect(await session.answer(alone, "for a")).toMatchObject({ run: { step_id: "next" }, text: tooLate });
  });

  test("ends a call's wait for approval, and on_timeout cannot grant that call", async () => {
    const folder = scratchFolder();
    const session = await connectWithClock({ config: { mcpServers: { files: filesystemConnector(folder) } } });
    const path = join(folder, "note");
    const first = await session.begin({
      steps: [toolStep("files.write_file", { path, content: "x" }, { timeout_ms: 5000, on_timeout: "approve" })],
    });
    await session.clock.advance(5000);
    expect((await session.answer(first)).json.error).toContain("timed out");
    expect(existsSync(path)).toBe(false);
  });

  test.each([
    [{ action: "wait_for_input", prompt: "Name?" }, { value: "late" }],
    [GATE, { approve: true }],
  ])("holds for %j, when its form is answered too late", async (step, content) => {
    let now = 0;
    const onElicit = () => {
      now = 600_000;
      return { action: "accept", content };
    };
    const session = await connectWithClock({ clock: { now: () => now }, onElicit });
    expect((await session.begin({ steps: [{ ...step, timeout_ms: 500_000 }] })).json.error).toContain("timed out");
  });
});

describe("enforce", () => {
  let session;
  beforeAll(async () => {
    session = await connectConfigured({
      shell: { allow: ["git"] },
      mcpServers: { odd: troubledConnector({ deny: ["die"] }).entry },
    });
  });
  const enforced = (steps, fields) => ({ name: "Enforced", enforce: true, steps, ...fields });
  const STOP = { next_step_needed: false };

  test("refuses an early end while steps are left, and takes one at the last step", async () => {
    const first = await session.begin(enforced([ask(1), GATE, ask(3)]));
    expect(await session.answer(first, "a", STOP)).toMatchObject({
      isError: true,
      text: expect.stringContaining("Nothing was stored"),
    });
    const waiting = await session.answer(first, "a");
    expect((await session.answer(waiting, undefined, STOP)).isError).toBe(true);
    await runCli(["approve", first.run.execution_id, "--data", session.data]);
    const { json } = await session.answer(await session.answer(waiting), "c", STOP);
    expect([json.status, json.ended_early]).toEqual(["completed", undefined]);
  });

  test("holds inside a sub-workflow and in one that extends it, and a cancel still works", async () => {
    await session.create(enforced([ask(1), ask(2)], { name: "Strict" }));
    for (const workflow of [
      { steps: [{ action: "workflow", workflow: "Strict" }] },
      { extends: "Strict", enforce: false, steps: [] },
    ]) {
      const first = await session.begin(workflow);
      expect((await session.answer(first, "a", STOP)).isError).toBe(true);
      expect((await session.ok("control_execution", { ...first.run, action: "cancel" })).json.status).toBe("cancelled");
    }
  });

  test.each([
    [{ action: "shell", command: "npm test" }, "--allow-shell"],
    [{ action: "shell", command: ["npm", "test"] }, '"npm" in shell.allow'],
    [toolStep("tracker.close"), 'the connector "tracker" in mcpServers'],
    [toolStep("mcp__tracker__close"), 'the connector "tracker" in mcpServers'],
    [toolStep("odd.die"), "mcpServers.odd.deny"],
  ])("does not start a run with %j, and gives the setting to add", async (step, setting) => {
    const inner = await session.create({ name: "Inner", steps: [step] });
    const { json } = await session.ok("create_workflow", { workflow: enforced([ask(1), step]) });
    expect(json.warnings.join()).toContain(setting);
    for (const id of [json.workflow_id, await session.create(enforced([{ action: "workflow", workflow: inner }]))]) {
      expect(await session.call("start_workflow", { id })).toMatchObject({
        isError: true,
        text: expect.stringContaining(setting),
      });
    }
  });

  test("fails a command whose program turns out not to be allowed, and leaves the model its own tools", async () => {
    const steps = [toolStep("web_search"), { action: "shell", command: ["{{out}}"] }];
    const first = await session.begin(enforced(steps));
    expect(first.run).toMatchObject({ status: "running", action: "tool_call" });
    expect((await session.answer(first, "rm")).json.error).toContain('"rm" in shell.allow');
  });

  test.each([
    ["email", "a@example.com", "a at example"],
    ["date", "2026-02-28", "2026-02-30"],
    ["uri", "https://example.com/a", "not a uri"],
  ])("checks the format %s, which otherwise gets a warning", async (format, good, bad) => {
    const steps = [ask(1, { output: { type: "object", properties: { format: { type: "string", format } } } })];
    const first = await session.begin(enforced(steps));
    expect((await session.answer(first, { format: bad })).text).toContain(`must match format "${format}"`);
    expect((await session.answer(first, { format: good })).json.status).toBe("completed");
    const { warnings } = (await session.ok("validate_workflow", { workflow: { name: "W", steps } })).json;
    expect(warnings).toEqual([expect.stringContaining("is not checked. Set enforce")]);
    expect((await session.answer(await session.begin({ steps }), { format: bad })).json.status).toBe("completed");
  });

  test("in another shape is kept, with a warning and without effect", async () => {
    const { json } = await session.ok("create_workflow", {
      workflow: { name: "Loose", enforce: "always", steps: [ask(1), ask(2)] },
    });
    expect(json.warnings).toEqual([expect.stringContaining("has no effect")]);
    expect((await session.ok("get_workflow", { id: "Loose" })).json.workflow.enforce).toBe("always");
    expect(
      (await session.answer(await session.ok("start_workflow", { id: "Loose" }), "a", STOP)).json.ended_early,
    ).toBe(true);
  });
});

test("a lock covers what a workflow extends and calls, and their names, against tools and dropped files", async () => {
  const session = await connectStdio();
  const cli = (...words) => runCli([...words, "--data", session.data]);
  const deep = await session.create({ name: "Deep", steps: [ask(1)] });
  await session.create({ name: "Called", steps: [{ action: "workflow", workflow: "Deep" }] });
  await session.create({ name: "Base", steps: [{ action: "workflow", workflow: "Called" }] });
  await session.create({ name: "Release", extends: "Base", steps: [] });
  await session.create({ name: "Other", steps: [ask(1)] });
  await session.ok("update_workflow", { id: "Release", updates: { goal: "Ship" } });
  expect((await cli("lock", "Release")).code).toBe(0);

  const changes = [
    ...["Release", "Base", "Called", "Deep"].flatMap((id) => [
      ["update_workflow", { id, updates: { goal: "Changed" } }],
      ["delete_workflow", { id }],
    ]),
    ["rollback_workflow", { workflow_id: "Release", revision: 1 }],
    ["create_workflow", { workflow: { name: "deep", steps: [ask(1)] } }],
    ["update_workflow", { id: "Other", updates: { name: "Called" } }],
  ];
  for (const [tool, args] of changes) {
    expect(await session.call(tool, args), JSON.stringify(args)).toMatchObject({
      isError: true,
      text: expect.stringContaining("stepwise-mcp unlock"),
    });
  }
  writeFileSync(
    join(session.data, "imports", "deep.json"),
    JSON.stringify({ id: deep, name: "Deep", steps: [ask(9)] }),
  );
  expect((await session.ok("list_workflows", {})).json.warnings).toEqual([expect.stringContaining("is locked")]);
  await session.ok("update_workflow", { id: "Other", updates: { goal: "Free" } });
  expect((await session.walk(await session.ok("start_workflow", { id: "Release" }))).path).toEqual([1]);
  expect((await cli("list", "Release")).stdout).toContain("Release (locked)");

  await cli("unlock", "Release");
  await session.ok("update_workflow", { id: "Base", updates: { goal: "Changed" } });
  expect((await cli("delete", "Release")).code).toBe(0);
  expect((await session.call("start_workflow", { id: "Release" })).text).toContain("is deleted");
});

describe("a careless model", () => {
  let session;
  beforeAll(async () => {
    session = await connectConfigured({ shell: { allow: ["node"] } });
  });
  const node = (id, word = "one") => ({ id, action: "shell", command: ["node", "-e", "0", word] });
  const control = ({ run }, action, fields) =>
    session.call("control_execution", { execution_id: run.execution_id, action, ...fields });
  const cli = (...words) => runCli([...words, "--data", session.data]);

  /** Gives the reply at the step after the gate and the command. */
  async function pastTheGate(fields) {
    const first = await session.begin({ steps: [GATE, ask("plan"), node("deploy"), ask("tell")], ...fields });
    await cli("approve", first.run.execution_id);
    return session.answer(await session.answer(first), "a plan");
  }

  test("cannot have an approved command run again by a rewind, though a person can", async () => {
    const reply = await pastTheGate({ enforce: true });
    for (const to of ["plan", "deploy"]) {
      const refusal = await control(reply, "rewind", { to });
      expect(refusal.text).toContain("step deploy would run a second time on the one approval at step gate");
    }
    expect((await control(reply, "rewind", { to: "tell" })).run.step_id).toBe("tell");
    await cli("run", "--rewind", reply.run.execution_id, "--to", "plan", "--json");
    expect((await session.history(reply)).interventions).toMatchObject([
      { action: "rewind", to: "tell", by: "the model" },
      { action: "rewind", to: "plan", by: userInfo().username },
    ]);
  });

  test("is asked for the approval again where it rewinds to it, and is not held back without enforce", async () => {
    const enforced = await control(await pastTheGate({ enforce: true }), "rewind", { to: "gate" });
    expect(enforced.run).toMatchObject({ status: "waiting", step_id: "gate" });
    expect((await control(await pastTheGate(), "rewind", { to: "plan" })).run.step_id).toBe("plan");
  });

  test("cannot rewind to a command that an upgrade has changed behind it", async () => {
    const reply = await pastTheGate({ name: "Swapped" });
    const steps = [GATE, ask("plan"), node("deploy", "another"), ask("tell")];
    await session.ok("update_workflow", { id: "Swapped", updates: { steps } });
    expect((await control(reply, "upgrade")).isError).toBe(false);
    expect((await control(reply, "rewind", { to: "deploy" })).text).toContain("changes step deploy");
    expect((await control(reply, "rewind", { to: "tell" })).isError).toBe(false);
  });

  test("cannot start a version of a locked workflow from before its gate", async () => {
    await session.create({ name: "Guarded", version: "1.0.0", steps: [ask(1)] });
    await session.ok("update_workflow", { id: "Guarded", updates: { steps: [GATE, ask(1)] }, increment_version: true });
    const start = (version) => session.call("start_workflow", { id: "Guarded", version });
    expect((await start("1.0.0")).isError).toBe(false);
    await cli("lock", "Guarded");
    expect((await start("1.0.0")).text).toContain("is locked at version 1.0.1");
    expect((await start("1.0.1")).run.step_id).toBe("gate");

    const steps = [{ action: "workflow", workflow: "Guarded", version: "1.0.0" }];
    const id = await session.create({ name: "Way round", steps });
    expect((await session.call("start_workflow", { id })).text).toContain("is locked at version 1.0.1");
    await cli("lock", id);
    expect((await session.call("start_workflow", { id })).run.status).toBe("running");
  });

  test.each([
    ["leads back to the command", { id: "tell", set: { next: "deploy" } }],
    ["adds a command", { after: "tell", insert: node("again") }],
  ])("cannot upgrade past an approval to a revision that %s", async (name, edit) => {
    const reply = await pastTheGate({ name, enforce: true });
    await session.ok("update_workflow", { id: name, step_edits: [edit] });
    expect((await control(reply, "upgrade")).text).toContain("This run cannot be upgraded");
  });

  test("cannot upgrade before an approval to a revision that repeats what follows it", async () => {
    const reply = await session.begin({ name: "Again", steps: [ask("plan"), GATE, node("deploy"), ask("tell")] });
    await session.ok("update_workflow", { id: "Again", step_edits: [{ id: "tell", set: { next: "deploy" } }] });
    expect((await control(reply, "upgrade")).text).toContain("changes step tell");
  });

  test("cannot leave out a result that a loop collects, under enforce", async () => {
    const loop = { id: "each", action: "loop", over: 1, steps: ["note"], save_result_as: "notes" };
    const steps = [loop, { id: "note", action: "compose", description: "Write a note" }];
    const pass = async (enforce) => session.answer(await session.begin({ name: `Notes ${enforce}`, enforce, steps }));
    expect((await pass(true)).text).toContain("step_result is missing");
    expect((await pass(false)).json.final_variables.notes).toEqual([""]);
  });

  test("cannot give a step's result as an input under enforce", async () => {
    const steps = [{ ...node("test"), if: "!exists(tests)", save_result_as: "tests" }, ask(2)];
    const id = await session.create({ name: "Forged", enforce: true, steps });
    const start = (inputs) => session.call("start_workflow", { id, inputs });
    expect((await start({ tests: "passed" })).text).toContain("inputs.tests: This is no input");
    expect((await start({ remark: "hello" })).isError).toBe(false);
  });

  test("is warned of a loop's item outside its loop, and under enforce no command gets the bare placeholder", async () => {
    const steps = [
      { id: "each", action: "loop", over: 1, as: "region", steps: ["note"] },
      { id: "note", action: "transform", value: "region" },
      node("undo", "in {{region}}"),
    ];
    const { json } = await session.ok("create_workflow", { workflow: { name: "Stray", enforce: true, steps } });
    expect(String(json.warnings)).toContain('"region" is a loop\'s item');
    const ending = (await session.call("start_workflow", { id: "Stray" })).text;
    expect(ending).toContain("Step undo was not run, since region has no value here");
  });

  test("may still pass on text that only looks like a placeholder", async () => {
    const command = ["node", "-e", "0", "{{end}}{{text}}"];
    const steps = [{ action: "shell", command }, ask(2, { save_result_as: "later" })];
    const reply = await session.begin({ enforce: true, inputs: { text: {} }, steps }, { text: "{{later}}" });
    expect(reply.run.step_id).toBe(2);
  });
});
