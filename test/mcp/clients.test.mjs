// What real clients do, right or wrong.

import { existsSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { CancelledNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, ROOT, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
});

const INITIALIZE = {
  jsonrpc: "2.0",
  id: 0,
  method: "initialize",
  params: { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: { name: "t", version: "1" } },
};
const toolCall = (id, name, args) => ({ jsonrpc: "2.0", id, method: "tools/call", params: { name, arguments: args } });

test("a reply is one text block", async () => {
  const reply = await session.client.callTool({ name: "list_workflows" });
  expect(reply).toEqual({ content: [{ type: "text", text: expect.stringContaining('"success":true') }] });
});

test("tools are annotated, short, and have schemas that every client takes", async () => {
  const { tools } = await session.client.listTools();
  const checkSchema = ({ type, enum: _, items, properties = {}, required, ...rest }) => {
    expect(rest).toEqual({});
    expect(["string", "number", "integer", "boolean", "array", "object"]).toContain(type);
    for (const inner of type === "array" ? [items] : Object.values(properties)) checkSchema(inner);
  };
  expect(tools).toHaveLength(14);
  for (const { description, inputSchema, outputSchema, annotations } of tools) {
    checkSchema(inputSchema);
    expect(outputSchema).toBeUndefined();
    expect(description.length).toBeLessThan(2000);
    expect(JSON.stringify(inputSchema).length).toBeLessThan(4000);
    expect(annotations.readOnlyHint).toBeTypeOf("boolean");
  }
  expect(session.client.getInstructions().length).toBeLessThan(300);
});

test("values sent as JSON text are decoded, and filler and extra keys are ignored", async () => {
  const id = await session.create(
    JSON.stringify({ name: "Sloppy", inputs: { n: { type: "number" } }, steps: [ask(1), ask(2)] }),
  );
  const updated = await session.ok("update_workflow", {
    id,
    updates: '{"goal": "g"}',
    increment_version: "false",
    step_edits: [],
    expected_revision: 0,
    reason: null,
  });
  expect(updated.json.version).toBe("1.0.0");
  const first = await session.ok("start_workflow", { id, inputs: '{"n": "2"}', version: "", state: null, extra: 1 });
  const second = await session.answer(first, "a", { turn: "1", error: "", step_id: "", next_step_needed: null });
  expect(second.run).toMatchObject({ status: "running", step_id: 2 });
  const filter = { tags: [""], name_contains: "sloppy", created_after: "", min_success_rate: 0, is_deleted: "false" };
  expect(
    (await session.ok("list_workflows", { filter, sort: { field: "", order: null }, limit: 0, query: "null" })).json
      .count,
  ).toBe(1);
});

test("stdout holds only the protocol, bad lines are survived, and pending replies are sent when stdin closes", async () => {
  const workflow = { name: "Piped", steps: [{ action: "wait", duration_ms: 300 }] };
  const messages = [
    INITIALIZE,
    toolCall(1, "list_workflows", null),
    toolCall(2, "validate_workflow", JSON.stringify({ workflow })),
    toolCall(3, "start_workflow", { id: "Piped" }),
  ];
  const data = scratchFolder();
  await (await connectStdio({ data })).create(workflow);
  const lines = [
    "not json",
    JSON.stringify(toolCall(4, "get_workflow", { id: "x".repeat(33 * 2 ** 20) })),
    ...messages.map((message) => JSON.stringify(message)),
  ];
  const { code, stdout } = await runCli(["--data", data], { input: lines.join("\r\n") });
  const replies = Object.fromEntries(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .map((reply) => [reply.id, reply]),
  );
  expect(code).toBe(0);
  expect(replies.null.error.code).toBe(-32700);
  expect(replies[4].error.message).toContain("too large");
  expect([1, 2, 3].map((id) => replies[id].result.content[0].text)).toEqual(
    [/"success":true/, /"valid":true/, /"completed"/].map((text) => expect.stringMatching(text)),
  );
});

test.each([
  { action: "approval", message: "Go?" },
  { action: "wait", duration_ms: 600_000 },
])("when input ends, a call that waits for $action is answered and the server exits", async (step) => {
  const id = await session.create({ name: `Left at ${step.action}`, steps: [step] });
  const asking = { ...INITIALIZE, params: { ...INITIALIZE.params, capabilities: { elicitation: {} } } };
  const listing = { jsonrpc: "2.0", id: 2, method: "prompts/list", params: { cursor: null } };
  const input = [asking, toolCall(1, "start_workflow", { id }), listing].map((message) => JSON.stringify(message));
  const { stdout } = await runCli(["--data", session.data, "--max-wait", "3600000"], { input: input.join("\n") });
  const messages = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const resultOf = (wanted) => messages.find((message) => message.id === wanted && !message.method)?.result;
  expect(resultOf(1)._meta["stepwise/run"].status).toBe("waiting");
  expect(resultOf(2).prompts.length).toBeGreaterThan(0);
});

test("a cancelled call takes back its question and gets no reply, and the run is still there", async () => {
  const stop = new AbortController();
  const asking = await connectStdio({
    onElicit: () => {
      stop.abort();
      return new Promise(() => undefined);
    },
  });
  const strays = [];
  asking.client.onerror = (error) => strays.push(error.message);
  const id = await asking.create({ name: "Gate", steps: [{ action: "approval", message: "Go?" }] });
  const withdrawn = new Promise((resolve) =>
    asking.client.setNotificationHandler(CancelledNotificationSchema, resolve),
  );
  await expect(
    asking.client.callTool({ name: "start_workflow", arguments: { id } }, undefined, stop),
  ).rejects.toThrow();
  await withdrawn;
  expect((await asking.ok("list_executions", {})).json.executions).toMatchObject([{ status: "waiting" }]);
  expect(strays).toEqual([]);
});

test("data is kept per user whatever the working directory, and ~ is expanded", async () => {
  const home = scratchFolder();
  const env = { HOME: home, USERPROFILE: home };
  await runCli([], { env, cwd: "/" });
  await runCli(["--data", "~/flag"], { env });
  await runCli([], { env: { ...env, STEPWISE_DATA: "~/variable" } });
  expect([".stepwise", "flag", "variable"].filter((name) => !existsSync(join(home, name, "store.json")))).toEqual([]);
});

test("--help and --version work, and a wrong option fails", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(await runCli(["--version"])).toMatchObject({ code: 0, stdout: `${version}\n` });
  expect(await runCli(["--help"])).toMatchObject({ code: 0, stdout: expect.stringMatching(/--http.*approve/s) });
  expect(await runCli(["--htp"])).toMatchObject({ code: 1, stderr: expect.stringContaining("--http") });
  expect(await runCli(["aprove"])).toMatchObject({ code: 1, stderr: expect.stringContaining("approve") });
});

describe("HTTP", () => {
  let url;
  beforeAll(async () => {
    ({ url } = await startHttp());
  });

  /** Unlike fetch, this lets a test set Host. */
  const post = (headers, body = JSON.stringify(toolCall(1, "list_workflows"))) =>
    new Promise((resolve, reject) => {
      const options = { method: "POST", agent: false, headers: { "content-type": "application/json", ...headers } };
      const read = async (response) =>
        resolve({
          status: response.statusCode,
          type: response.headers["content-type"],
          text: (await response.toArray()).join(""),
        });
      request(url, options, read).on("error", reject).end(body);
    });

  test.each([{ accept: "application/json" }, { accept: "*/*" }, {}])("serves JSON to %j", async (headers) => {
    const { status, type, text } = await post(headers);
    expect([status, type]).toEqual([200, expect.stringContaining("application/json")]);
    expect(JSON.parse(text).result.content[0].text).toContain('"success":true');
  });

  test.each([
    { host: "evil.example" },
    { host: "127.0.0.1.evil.example" },
    { origin: "http://evil.example" },
    { origin: "null" },
  ])("refuses %j", async (headers) => {
    expect((await post(headers)).status).toBe(403);
  });

  test("says what is wrong with a body", async () => {
    expect(await post({}, "{")).toMatchObject({ status: 400, text: expect.stringContaining("not JSON") });
  });

  test("will not listen beyond loopback without authentication", async () => {
    const { code, stderr } = await runCli(["--http", "--host", "0.0.0.0", "--port", "0"]);
    expect([code, stderr]).toEqual([1, expect.stringContaining("without authentication")]);
  });
});

test.each([
  ["2025-03-26", [[1, 2, 3]]],
  ["2025-06-18", [null]],
])("under protocol %s, a batch on stdio gets the replies %j", async (protocolVersion, ids) => {
  const listing = { jsonrpc: "2.0", id: 1, method: "tools/list", params: null };
  const batch = [
    listing,
    toolCall(2, "list_workflows"),
    { id: 3 },
    { jsonrpc: "2.0", method: "notifications/initialized" },
  ];
  const messages = [{ ...INITIALIZE, params: { ...INITIALIZE.params, protocolVersion } }, batch];
  const { stdout } = await runCli(["--data", session.data], {
    input: messages.map((line) => JSON.stringify(line)).join("\n"),
  });
  const replies = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .filter(({ id }) => id !== 0);
  expect(replies.map((reply) => (Array.isArray(reply) ? reply.map(({ id }) => id).sort() : reply.id))).toEqual(ids);
  expect(replies.flat().filter(({ error }) => error)).toHaveLength(1);
});

test("params may be null over HTTP too, also in a batch", async () => {
  const { url } = await startHttp();
  const ping = { jsonrpc: "2.0", id: 1, method: "ping", params: null };
  for (const body of [ping, [ping]]) {
    const response = await fetch(url, {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json" },
    });
    expect([await response.json()].flat()).toEqual([{ jsonrpc: "2.0", id: 1, result: {} }]);
  }
});
