import { userInfo } from "node:os";
import { beforeAll, describe, expect, test } from "vitest";
import { APPS, GATED, gate } from "../support/cards.mjs";
import { everythingKeptBy, folderWithConfig } from "../support/connectors.mjs";
import { connectHttp, connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";

const MENTION = / card |card_|ui:\/\//;
const NOT_WAITING = { isError: true, text: expect.stringContaining("for no approval that is waiting") };

async function callAsCard(session, name, { run }, fields) {
  const result = await session.client.callTool({ name, arguments: { execution_id: run.execution_id, ...fields } });
  const { _meta, ...forModel } = result;
  return { isError: result.isError ?? false, text: result.content[0].text, forModel, ..._meta?.["stepwise/card"] };
}
const view = (session, reply, fields) => callAsCard(session, "card_view", reply, fields);
const decide = (session, reply, token, fields) =>
  callAsCard(session, "card_decide", reply, { token, approved: true, ...fields });
const tokenOf = async (session, reply) => (await view(session, reply)).card.approvals[0].token;
const statusOf = async (session, reply) => (await view(session, reply)).card.status;

describe.each([
  ["stdio", 1],
  ["stdio", 2],
  ["HTTP", 1],
  ["HTTP", 2],
])("over %s with SDK %i", (transport, sdk) => {
  let server;
  let host;
  let others;
  beforeAll(async () => {
    const otherType = { "io.modelcontextprotocol/ui": { mimeTypes: ["text/uri-list"] } };
    if (transport === "HTTP") server = await startHttp();
    const connect = (extensions) =>
      transport === "HTTP"
        ? connectHttp(server.url, { sdk, extensions })
        : connectStdio({ sdk, extensions, data: server?.data });
    host = await connect(APPS);
    server ??= host;
    others = [await connect(undefined), await connect(otherType)];
  });

  test("only a host with the extension is offered the card, and its tools are for the card alone", async () => {
    const { tools } = await host.client.listTools();
    const linked = { resourceUri: "ui://stepwise/run-card.html" };
    expect(Object.fromEntries(tools.filter(({ _meta }) => _meta).map(({ name, _meta }) => [name, _meta.ui]))).toEqual({
      start_workflow: linked,
      get_execution: linked,
      control_execution: linked,
      card_view: { visibility: ["app"] },
      card_decide: { visibility: ["app"] },
    });
    const plain = tools.filter(({ name }) => !name.startsWith("card_")).map(({ _meta, ...tool }) => tool);
    for (const other of others) expect((await other.client.listTools()).tools).toEqual(plain);
    const [page] = (await host.client.readResource({ uri: linked.resourceUri })).contents;
    expect(page).toMatchObject({ mimeType: "text/html;profile=mcp-app", text: expect.stringMatching(/^<!doctype/) });
    expect(page.text.length).toBeLessThan(12_000);
  });

  test("another client is refused even with a good token, and is told of no card", async () => {
    const first = await host.begin(GATED);
    const token = await tokenOf(host, first);
    for (const other of others) {
      for (const refusal of [await view(other, first), await decide(other, first, token)])
        expect(refusal).toMatchObject({ isError: true, text: expect.stringMatching(/^Unknown tool "card_\w+"\.$/) });
      const said = [await other.begin(GATED), await other.answer(first), await other.client.listResources()];
      expect(JSON.stringify(said)).not.toMatch(MENTION);
    }
    expect(await statusOf(host, first)).toBe("waiting");
  });

  test("a decision is a person's, counts once, and its token is in nothing that a model reads", async () => {
    const first = await host.begin(GATED);
    const { execution_id, turn } = first.run;
    const looked = await view(host, first);
    const [{ token }] = looked.card.approvals;
    const readable = [
      looked.forModel,
      await host.client.callTool({ name: "get_execution", arguments: { execution_id } }),
      await host.client.callTool({ name: "run_workflow_step", arguments: { execution_id, turn } }),
      await host.client.readResource({ uri: `stepwise://runs/${execution_id}` }),
    ];
    const decided = await decide(host, first, token, { comment: "fine" });
    expect(decided.go_on).toContain(`run_workflow_step with execution_id ${execution_id}, turn ${turn}`);
    expect(await decide(host, first, token, { approved: false })).toMatchObject(NOT_WAITING);
    const second = await host.answer(first);
    expect(second.run.step_id).toBe(2);
    expect(second.text).toContain(`Approved by ${userInfo().username}: fine`);
    const shown = await runCli(["show", execution_id, "--json", "--data", server.data]);
    expect(JSON.parse(shown.stdout).history).toMatchObject([{ step_id: 1, by: "person" }]);
    const all = [first, readable, decided.forModel, decided.go_on, second, shown, everythingKeptBy(server)];
    expect(JSON.stringify(all)).not.toContain(token);
  });
});

describe("a token", () => {
  let host;
  beforeAll(async () => {
    host = await connectStdio({ extensions: APPS });
  });

  test("must be given, and be this run's", async () => {
    const [first, twin] = [await host.begin(GATED), await host.begin(GATED)];
    expect(await decide(host, first, undefined)).toMatchObject({ text: expect.stringContaining("token: Missing") });
    for (const token of ["", "é".repeat(43), await tokenOf(host, twin)])
      expect(await decide(host, first, token)).toMatchObject(NOT_WAITING);
    expect(await statusOf(host, first)).toBe("waiting");
  });

  test("decides its own approval among several", async () => {
    const first = await host.begin({
      steps: [{ id: 9, action: "parallel", parallel_steps: [1, 2] }, gate(1), gate(2)],
    });
    const [, { token }] = (await view(host, first)).card.approvals;
    expect((await decide(host, first, token)).card.approvals).toMatchObject([{ message: "Pass 1?" }]);
    expect(await decide(host, first, token)).toMatchObject(NOT_WAITING);
  });

  test.each([
    [true, { action: "rewind", to: "1" }],
    [false, { action: "resume" }],
  ])("that gave the verdict %s is no good when the step asks again after %o", async (approved, control) => {
    const first = await host.begin(GATED);
    const token = await tokenOf(host, first);
    await decide(host, first, token, { approved });
    await host.ok("control_execution", { execution_id: first.run.execution_id, ...control });
    expect(await decide(host, first, token)).toMatchObject(NOT_WAITING);
    expect((await decide(host, first, await tokenOf(host, first))).isError).toBe(false);
  });

  test("is no good in the next pass of a loop", async () => {
    const steps = [{ id: 9, action: "loop", over: "items", as: "item", steps: [1] }, gate(1)];
    const first = await host.begin({ inputs: { items: { type: "array" } }, steps }, { items: ["a", "b"] });
    const token = await tokenOf(host, first);
    expect((await decide(host, first, token)).card.approvals).toHaveLength(1);
    expect(await decide(host, first, token)).toMatchObject(NOT_WAITING);
  });

  test("is not given to an agent that the run started, nor taken from it", async () => {
    const first = await host.begin(GATED);
    const env = { STEPWISE_EXECUTION_ID: first.run.execution_id };
    const agent = await connectStdio({ extensions: APPS, data: host.data, env });
    expect((await view(agent, first)).card.approvals).toEqual([{ task: expect.any(Number), message: "Pass 1?" }]);
    expect((await decide(agent, first, await tokenOf(host, first))).text).toContain("cannot drive its own run");
  });

  test("is not sent again while the run stands still", async () => {
    const first = await host.begin(GATED);
    const { seq } = (await view(host, first)).card;
    expect(await view(host, first, { seen: seq })).not.toHaveProperty("card");
  });
});

test("the model is told where the card is, and is never sent on with an empty answer to an open step", async () => {
  const host = await connectStdio({ extensions: APPS });
  const later = await host.answer(await host.begin({ steps: [ask(1), gate(2)] }), "done");
  expect(later.text).toContain("Call get_execution, which shows a card");
  const shown = await host.ok("get_execution", { execution_id: later.run.execution_id });
  expect(shown.text).toContain("decides on the card that the chat shows");
  const beside = await host.begin({ steps: [{ id: 9, action: "parallel", parallel_steps: [1, 2] }, gate(1), ask(2)] });
  expect((await decide(host, beside, await tokenOf(host, beside))).go_on).toContain("call get_execution");
});

test("where callers are authenticated, only an admin decides, with a token of their own", async () => {
  const roles = { runner: "run", stranger: "run", boss: "admin", deputy: "admin" };
  const tokens = Object.entries(roles).map(([name, role]) => ({ name, role, token: name }));
  const { url } = await startHttp({ data: folderWithConfig({ tokens }) });
  const [runner, stranger, boss, deputy] = await Promise.all(
    tokens.map(({ token }) => connectHttp(url, { token, extensions: APPS })),
  );
  const first = await runner.ok("start_workflow", { id: await boss.create({ name: "Shared", ...GATED }) });
  expect(first.text).not.toMatch(MENTION);
  expect(await tokenOf(runner, first)).toBeUndefined();
  expect(await view(stranger, first)).toMatchObject({ isError: true });
  const token = await tokenOf(boss, first);
  expect((await decide(runner, first, token)).text).toContain("it takes admin to approve");
  expect(await decide(deputy, first, token)).toMatchObject(NOT_WAITING);
  const decided = await decide(boss, first, token);
  expect([decided.isError, decided.go_on]).toEqual([false, undefined]);
  expect((await runner.answer(first)).text).toContain("Approved by boss");
});

onEachStore((newSite) => {
  test("any process takes a token, and of two at once only one does", async () => {
    const { data, env } = await newSite();
    const local = await connectStdio({ data, env, extensions: APPS });
    const remote = await connectHttp((await startHttp({ data, env })).url, { extensions: APPS });
    const first = await local.begin({ steps: [gate(1), gate(2), ask(3)] });
    const [ours, theirs] = await Promise.all([tokenOf(local, first), tokenOf(remote, first)]);
    expect(ours).toBe(theirs);
    expect((await decide(remote, first, ours)).isError).toBe(false);
    const token = await tokenOf(remote, first);
    const both = await Promise.all([decide(local, first, token), decide(remote, first, token)]);
    expect(both.filter(({ isError }) => isError)).toMatchObject([NOT_WAITING]);
  });
});
