// A failed call harms no other.
import { once } from "node:events";
import { expect, test, vi } from "vitest";
import { connectConfigured, settled, toolStep } from "../support/connectors.mjs";
import { MACHINE, startIssuer } from "../support/issuer.mjs";
import { said, startRemote } from "../support/remote-connector.mjs";
import { connectStdio, startListening } from "../support/server.mjs";

const ID = "1234567890123456789";
const nameIn = ({ message }) => message.params?.arguments?.name;
const call = async (session, ...step) => (await settled(session, session.begin({ steps: [toolStep(...step)] }))).json;

async function callAtOnce(session, names, fields) {
  const steps = [
    { action: "loop", over: names, as: "name", steps: ["one"], concurrency: names.length, save_result_as: "all" },
    toolStep("remote.work", { name: "{{name}}" }, { id: "one", ...fields }),
  ];
  return (await settled(session, session.begin({ steps, outputs: ["all"] }))).json;
}

test.each([
  ["429", [429, { "retry-after": "1" }], "d"],
  ["404, since its session has ended", [404], "d"],
  ["500", [500], { error: expect.stringContaining("HTTP 500") }],
])("where one of four calls gets %s, the others go on, once", async (_, refusal, last) => {
  const [done, tries] = [[], []];
  let isPast = false;
  // The others stay open until the refusal has had its effect.
  const work = async ({ name }) => {
    done.push(name);
    await vi.waitUntil(() => isPast, { timeout: 30_000 });
    return said(name);
  };
  const intercept = async (request) => {
    isPast ||= tries.length > 0 && nameIn(request) === undefined;
    if (nameIn(request) !== "d") return undefined;
    await vi.waitUntil(() => done.length >= 3, { timeout: 30_000 });
    tries.push(Date.now());
    isPast ||= tries.length > 1;
    return tries.length === 1 ? refusal : undefined;
  };
  const { url } = await startRemote({ tools: { work }, intercept });
  const session = await connectConfigured({ mcpServers: { remote: { url } } });
  const { all } = (await callAtOnce(session, [..."abcd"], { error_handling: "continue" })).final_variables;
  expect(all).toEqual(["a", "b", "c", last]);
  expect(done.sort().join("")).toBe(last === "d" ? "abcd" : "abc");
  if (refusal[0] === 429) expect(tries[1] - tries[0]).toBeGreaterThan(990);
});

test("a wait that would pass the time limit fails the call at once, and an ended session is replaced unnoticed", async () => {
  const intercept = (request) => (nameIn(request) === "busy" ? [429, { "retry-after": "3600" }] : undefined);
  const remote = await startRemote({ tools: { work: () => said("done") }, intercept });
  const session = await connectConfigured({ mcpServers: { remote: { url: remote.url } } });
  expect((await call(session, "remote.work", { name: "busy" })).error).toMatch(/HTTP 429.*3600 s.*timeout_ms/);
  remote.sessions.clear();
  expect((await session.ok("workflow_guide", { topic: "connectors" })).text).toContain("work");
  expect((await call(session, "work", {})).final_variables.out).toBe("done");
  expect(remote.opened).toBe(2);
  await session.close();
  await vi.waitFor(() => expect(remote.ended).toBe(2), { timeout: 30_000 });
});

test.each([
  ["JSON", "http", false],
  ["events", "http", true],
  ["a WebSocket", "ws", false],
])("a long id goes both ways over %s as a number, with its digits", async (_, scheme, asEvents) => {
  const schema = { type: "object", properties: { id: { type: "integer" }, label: { type: "string" } } };
  const find = () => `{"content":[{"type":"text","text":"Found"}],"structuredContent":{"id":${ID}}}`;
  const remove = (__, { raw, headers }) => said(`${headers["x-team"]} ${/"arguments":(\{.*?\})/.exec(raw)[1]}`);
  find.definition = { outputSchema: schema };
  remove.definition = { inputSchema: schema };
  const { url } = await startRemote({ tools: { find, remove }, asEvents });
  const remote = { url: url.replace("http", scheme), headers: { "x-team": "core" } };
  const session = await connectConfigured({ mcpServers: { remote } });
  const steps = [
    toolStep("find", {}, { save_result_as: "found" }),
    toolStep("remove", { id: "{{found.id}}", label: "{{found.id}}" }),
  ];
  const { json } = await settled(session, session.begin({ steps }));
  expect(json.final_variables.out).toBe(`core {"id":${ID},"label":"${ID}"}`);
});

test("a WebSocket that drops fails its call, and is opened again", async () => {
  const drop = () => remote.socket.terminate();
  const remote = await startRemote({ tools: { drop, work: () => said("done") } });
  const session = await connectConfigured({ mcpServers: { remote: { url: remote.url.replace("http", "ws") } } });
  expect((await call(session, "remote.drop", {})).error).toContain("Connector remote failed during drop");
  expect((await call(session, "remote.work", {})).final_variables.out).toBe("done");
});

async function guardedRemote() {
  const issuer = await startIssuer();
  const remote = await startRemote({
    tools: { work: ({ name }) => said(name) },
    metadata: { authorization_servers: [issuer.url], scopes_supported: ["read", "delete"] },
    intercept: ({ headers }) => {
      // A gateway in front of the server wants a header of its own, from the first request of a sign-in on.
      if (headers["x-gateway"] !== "open") return [403, {}];
      const challenge = `Bearer resource_metadata="${new URL("/metadata", remote.url)}"`;
      const isKnown = issuer.accessTokens.has(headers.authorization?.replace("Bearer ", ""));
      return !isKnown && [401, { "www-authenticate": challenge }];
    },
  });
  return { issuer, entry: { url: remote.url, headers: { "x-gateway": "open" } } };
}

test("client credentials ask for the scope that was set, once for calls at once", async () => {
  const { issuer, entry } = await guardedRemote();
  const session = await connectConfigured({
    mcpServers: { remote: { ...entry, oauth: { ...MACHINE, scope: "read" } } },
  });
  await callAtOnce(session, ["a"]);
  issuer.accessTokens.clear();
  expect((await callAtOnce(session, [..."abcd"])).final_variables.all).toEqual([..."abcd"]);
  expect(issuer.requests.map(({ scope }) => scope)).toEqual(["read", "read"]);
});

test("calls in two processes share one refresh, and a dead refresh token names the command that mends it", async () => {
  const { issuer, entry } = await guardedRemote();
  const first = await connectConfigured({ mcpServers: { remote: entry } });
  const connecting = await startListening(["connect", "remote", "--no-open", "--data", first.data]);
  await Promise.all([once(connecting.child, "exit"), fetch(connecting.url)]);
  const sessions = [first, await connectStdio({ data: first.data })];
  const callBoth = () => Promise.all(sessions.map((session) => callAtOnce(session, [..."abcd"])));
  await callBoth();

  issuer.accessTokens.clear();
  issuer.delayMs = 500;
  expect((await callBoth()).map(({ status }) => status)).toEqual(["completed", "completed"]);
  expect(issuer.requests.map(({ grant_type }) => grant_type)).toEqual(["authorization_code", "refresh_token"]);

  issuer.accessTokens.clear();
  issuer.revoke();
  for (const { error } of await callBoth()) expect(error).toContain("stepwise-mcp connect remote");
  expect(issuer.requests).toHaveLength(3);
});
