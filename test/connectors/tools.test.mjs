import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { measureConnectors } from "../../bench/connectors.mjs";
import {
  connectConfigured,
  everythingKeptBy,
  filesystemConnector,
  referenceServer,
  toolStep,
} from "../support/connectors.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { MAIN, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const SECRET = 'hunter2-"quoted"-secret';
const folder = scratchFolder();
const path = join(folder, "a.txt");
let session;

beforeAll(async () => {
  writeFileSync(path, "one\ntwo\nthree");
  const mcpServers = {
    files: filesystemConnector(folder, { deny: ["move_*", "read_media_file"], max_calls: 3 }),
    all: {
      command: process.execPath,
      args: [referenceServer("everything"), "stdio"],
      env: { OWN: `\${MY_TOKEN}` },
      allow: ["*"],
      autoApprove: [],
    },
    unset: { command: "x", env: { KEY: `\${NOT_SET_ANYWHERE}` } },
    me: { command: process.execPath, args: [MAIN] },
    pasted: { command: "npx", args: ["-y", "stepwise-mcp@latest"] },
    off: { command: "x", disabled: true },
  };
  session = await connectConfigured({ mcpServers }, { env: { MY_TOKEN: SECRET, UNRELATED: "private" } });
});

const call = (...step) => session.begin({ steps: [toolStep(...step)] });

test("twenty files are copied in one call, and the incident's log is never typed", async () => {
  const { copy, incident } = await measureConnectors();
  expect(copy).toMatchObject({ modelCalls: 1, identicalFiles: 20 });
  expect(copy.replyTokens).toBeLessThan(500);
  expect(incident).toMatchObject({ modelCalls: 7, timesLogShown: 1, timesLogTyped: 0 });
});

test.each(["files.read_text_file", "mcp__files__read_text_file", "read_text_file"])(
  "%s is called by the server, with text converted to the tool's types",
  async (name) => {
    const { text, run } = await session.begin({ steps: [toolStep(name, { path, head: "2" }), ask(2)] });
    expect(run).toMatchObject({ step_id: 2, turn: 1 });
    expect(text).toContain("The server ran: files.read_text_file.");
    expect(text).toContain("one\ntwo\n```");
  },
);

test("a tool that no connector has stays the model's", async () => {
  expect((await call("browse", { url: "x" })).run).toMatchObject({ status: "running", action: "tool_call" });
});

test.each([
  ["files.read_text_file", { path: join(folder, "missing") }, /reported an error.*ENOENT/],
  ["files.read_txt_file", {}, /no tool.*Did you mean "read_text_file"/],
  ["move_file", {}, /denied by the user's configuration/],
  ["files.read_media_file", { path }, /denied/],
  ["unset.anything", {}, /NOT_SET_ANYWHERE is not set/],
  ["me.list_workflows", {}, /Stepwise itself/],
  ["pasted.list_workflows", {}, /Stepwise itself/],
])("%s fails its step", async (name, parameters, error) => {
  expect((await call(name, parameters)).json).toMatchObject({ status: "failed", error: expect.stringMatching(error) });
});

test("max_calls holds for a run", async () => {
  const steps = [{ action: "loop", over: 5, steps: [2] }, toolStep("files.read_text_file", { path })];
  expect((await session.begin({ steps })).json).toMatchObject({
    error: expect.stringContaining("its 3 calls"),
    notes: ["The server ran: files.read_text_file ×3."],
  });
});

test("a connector gets only its own variables and the basics, and its secret comes back nowhere", async () => {
  const { text, json } = await call("all.get-env", {});
  const environment = JSON.parse(json.final_variables.out);
  expect(environment).toMatchObject({ OWN: "[redacted]", PATH: expect.any(String) });
  expect(Object.keys(environment).filter((name) => ["MY_TOKEN", "UNRELATED"].includes(name))).toEqual([]);
  expect(text + everythingKeptBy(session)).not.toContain("hunter2");
  expect(json.notes).toContain("The result of step 1 held a secret, and has [redacted] in its place.");
});

describe("a tool that changes things", () => {
  const write = (name) => call("write_file", { path: join(folder, name), content: { n: 1 } });
  const decide = (verb, { run }) => runCli([verb, run.execution_id, "--data", session.data]);

  test("waits for a person, who is shown the exact arguments", async () => {
    const first = await write("approved");
    const exact = JSON.stringify({ path: join(folder, "approved"), content: '{"n":1}' });
    expect(first.text).toContain(`Tool: files.write_file\nParameters: ${exact}`);
    expect((await session.answer(first, "approved")).run.status).toBe("waiting");
    expect(existsSync(join(folder, "approved"))).toBe(false);
    expect((await decide("approve", first)).stdout).toContain(exact);
    expect((await session.answer(first)).json.status).toBe("completed");
    expect(readFileSync(join(folder, "approved"), "utf8")).toBe('{"n":1}');
  });

  test("is not called after a denial, and a resume asks again", async () => {
    const first = await write("denied");
    await decide("deny", first);
    expect((await session.answer(first)).json.status).toBe("failed");
    expect((await session.ok("control_execution", { ...first.run, action: "resume" })).run.status).toBe("waiting");
    expect(existsSync(join(folder, "denied"))).toBe(false);
  });
});

test("progress is reported, and running tools are annotated as reaching out", async () => {
  const id = await session.create({
    name: "Progress",
    steps: [toolStep("all.trigger-long-running-operation", { duration: "0.3", steps: 1 })],
  });
  const messages = [];
  await session.client.callTool({ name: "start_workflow", arguments: { id } }, undefined, {
    onprogress: ({ message }) => messages.push(message),
  });
  expect(messages).toContain("Step 1: tool_call");
  const { tools } = await session.client.listTools();
  expect(tools.find(({ name }) => name === "start_workflow").annotations).toMatchObject({
    openWorldHint: true,
    destructiveHint: true,
  });
});

test("validation checks parameters against the tool, and the guide lists what is on offer", async () => {
  const workflow = {
    name: "W",
    steps: [toolStep("files.read_text_file", { pth: "x", head: "many", tail: "{{out}}" })],
  };
  expect((await session.ok("validate_workflow", { workflow })).json.warnings).toEqual([
    "steps[0].parameters.path: Missing. files.read_text_file needs it.",
    expect.stringContaining('Did you mean "path"'),
    expect.stringContaining("takes number"),
  ]);
  expect((await session.ok("workflow_guide")).text).toMatch(
    /files\.write_file\(path, content\) \[needs approval\].*files\.move_file.*\[denied\]/s,
  );
  expect((await session.ok("workflow_guide", { topic: "files" })).text).toContain("files.write_file({path: string");
});

test("the connectors command shows each one's health", async () => {
  const { code, stdout } = await runCli(["connectors", "--json", "--data", session.data], {
    env: { MY_TOKEN: SECRET },
  });
  const health = Object.fromEntries(JSON.parse(stdout).connectors.map(({ name, status }) => [name, status]));
  expect([code, health]).toEqual([1, { files: "ok", all: "ok", unset: "failed", me: "skipped", pasted: "skipped" }]);
});

test.each([
  ['{"mcpServers": {', /cannot be read.*line 1/is],
  ['{"shell": {"allow": "git"}}', /shell.allow/],
])("the configuration %s stops the server with its cause", async (text, message) => {
  const config = join(scratchFolder(), "config.json");
  writeFileSync(config, text);
  expect(await runCli(["--config", config])).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});
