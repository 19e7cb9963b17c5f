import { request } from "node:http";
import { generateKeyPair, UnsecuredJWT } from "jose";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { folderWithConfig, freePort } from "../support/connectors.mjs";
import { startIssuer } from "../support/issuer.mjs";
import { connectHttp, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

function post(url, token, name = "list_workflows", input = {}) {
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  return fetch(url, {
    method: "POST",
    headers,
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: input } }),
  });
}

describe("tokens", () => {
  const roles = { reader: "read", first: "run", second: "run", boss: "admin" };
  const as = {};
  let server;
  beforeAll(async () => {
    const tokens = Object.entries(roles).map(([name, role]) => ({
      name,
      role,
      token: name === "boss" ? `\${BOSS}` : `${name}-token`,
    }));
    const env = { STEPWISE_TOKEN: "full-token", BOSS: "boss-token" };
    server = await startHttp({ data: folderWithConfig({ tokens }), env, args: ["--allowed-host", "flows.example"] });
    for (const name of [...Object.keys(roles), "full"])
      as[name] = await connectHttp(server.url, { token: `${name}-token` });
    await as.boss.create({ name: "Shared", steps: [ask(1), { action: "approval", message: "Fine?" }] });
  });

  test.each([undefined, "wrong", `\${BOSS}`])("the token %s gets a challenge", async (token) => {
    const response = await post(server.url, token);
    expect([response.status, response.headers.get("www-authenticate")]).toEqual([
      401,
      expect.stringMatching(/^Bearer /),
    ]);
  });

  test("each role can do what it should and no more, and revisions record their author", async () => {
    const calls = [
      ["get_workflow", {}],
      ["start_workflow", {}],
      ["update_workflow", { increment_version: true }],
      ["rollback_workflow", { revision: 1 }],
    ];
    const allowed = {};
    for (const name of ["reader", "first", "full"]) {
      allowed[name] = [];
      for (const [tool, fields] of calls)
        allowed[name].push(!(await as[name].call(tool, { id: "Shared", ...fields })).isError);
    }
    expect(allowed).toEqual({
      reader: [true, false, false, false],
      first: [true, true, false, false],
      full: [true, true, true, true],
    });
    expect((await as.first.call("delete_workflow", { id: "Shared" })).text).toContain("it takes admin");
    expect((await as.first.call("create_workflow", { workflow: { name: "x", steps: [ask(1)] } })).isError).toBe(true);
    expect(
      (await as.reader.ok("get_workflow_versions", { id: "Shared" })).json.history.map(({ author }) => author),
    ).toEqual(["boss", "admin", "admin"]);
  });

  test("a run belongs to its caller on every path, and an admin sees all", async () => {
    const first = await as.first.ok("start_workflow", { id: "Shared", inputs: { note: "private-value" } });
    await as.first.answer(first, "private-result");
    const { execution_id } = first.run;
    const attempts = [
      ["get_execution", {}],
      ["get_execution", { variable: "note" }],
      ["run_workflow_step", { turn: 1, step_result: "private-result" }],
      ["control_execution", { action: "cancel" }],
    ];
    for (const [tool, fields] of attempts) {
      expect(await as.second.call(tool, { execution_id, ...fields })).toMatchObject({
        isError: true,
        text: expect.stringContaining("Run not found"),
        run: undefined,
      });
    }
    for (const length of [8, 12]) {
      const { text } = await as.second.call("get_execution", { execution_id: execution_id.slice(0, length) });
      expect(text).toContain(`there is no execution_id "${execution_id.slice(0, length)}"`);
    }
    await expect(as.second.client.readResource({ uri: `stepwise://runs/${execution_id}` })).rejects.toThrow(
      /not found/,
    );
    const sees = async (session) =>
      JSON.stringify([await session.ok("list_executions"), await session.client.listResources()]).includes(
        execution_id,
      );
    expect(await Promise.all([as.first, as.second, as.reader, as.boss].map(sees))).toEqual([true, false, false, true]);
  });

  test("only an admin's client is asked to approve", async () => {
    const onElicit = () => ({ action: "accept", content: { approve: true } });
    const statusFor = async (token) => {
      const session = await connectHttp(server.url, { token, sdk: 2, onElicit });
      return (await session.walk(await session.ok("start_workflow", { id: "Shared" }))).run.status;
    };
    expect([await statusFor("first-token"), await statusFor("boss-token")]).toEqual(["waiting", "completed"]);
  });

  test("Studio is served behind the same tokens, roles and ownership", async () => {
    const { run } = await as.first.ok("start_workflow", { id: "Shared" });
    const status = async (path, name) =>
      (await fetch(new URL(path, server.url), { headers: { authorization: `Bearer ${name}-token` } })).status;
    const path = `/api/runs/${run.execution_id}`;
    expect([
      await status("/"),
      await status(path, "wrong"),
      await status(path, "second"),
      await status(path, "first"),
    ]).toEqual([200, 401, 404, 200]);
  });

  test("a named host is allowed, and /healthz needs neither host nor token", async () => {
    const status = (path, host) =>
      new Promise((resolve) =>
        request(new URL(path, server.url), { headers: { host } }, (response) =>
          resolve(response.resume().statusCode),
        ).end(),
      );
    expect([
      await status("/mcp", "flows.example"),
      await status("/mcp", "other.example"),
      await status("/healthz", "other.example"),
    ]).toEqual([401, 403, 200]);
  });

  test("the log is JSON lines without tokens or users' values", async () => {
    await post(`${server.url}?private-query`, "first-token", "private-tool");
    await fetch(new URL("/private-path", server.url));
    await vi.waitFor(() => expect(server.stderr()).toContain('"status":404'));
    const lines = server
      .stderr()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(lines).toContainEqual(
      expect.objectContaining({ operation: "start_workflow", caller: "first", status: 200 }),
    );
    expect(server.stderr()).not.toMatch(/private-|-token/);
  });
});

describe("OAuth", () => {
  let issuer;
  let url;
  beforeAll(async () => {
    issuer = await startIssuer();
    ({ url } = await startHttp({ data: folderWithConfig({ oauth: { issuer: issuer.url, audience: "stepwise" } }) }));
  });
  const claims = { sub: "one", scope: "stepwise:admin" };

  test("the challenge leads to metadata that names the issuer and the scopes", async () => {
    const challenge = (await post(url)).headers.get("www-authenticate");
    const metadata = await (await fetch(/resource_metadata="([^"]+)"/.exec(challenge)[1])).json();
    expect(metadata).toMatchObject({
      resource: url,
      authorization_servers: [issuer.url],
      scopes_supported: ["stepwise:read", "stepwise:run", "stepwise:admin"],
    });
  });

  test.each([
    ["expired", () => issuer.sign({ ...claims, exp: 1 })],
    ["without an end", () => issuer.sign({ ...claims, exp: undefined })],
    ["for another audience", () => issuer.sign({ ...claims, aud: "other" })],
    ["from another issuer", () => issuer.sign({ ...claims, iss: "http://127.0.0.1:1" })],
    ["for nobody", () => issuer.sign({ scope: claims.scope })],
    ["signed by another key", async () => issuer.sign(claims, (await generateKeyPair("ES256")).privateKey)],
    ["unsigned", () => new UnsecuredJWT({ ...claims, iss: issuer.url, aud: "stepwise", exp: 4e9 }).encode()],
  ])("a token that is %s gets 401", async (_, make) => {
    const response = await post(url, await make());
    expect([response.status, response.headers.get("www-authenticate")]).toEqual([
      401,
      expect.stringContaining('error="invalid_token"'),
    ]);
  });

  test.each([
    ["profile", "list_workflows", "read"],
    ["stepwise:read", "start_workflow", "run"],
    ["stepwise:run", "create_workflow", "admin"],
  ])("the scope %s gets 403 for %s, which takes %s", async (scope, tool, needed) => {
    const response = await post(url, await issuer.sign({ sub: "one", scope }), tool);
    expect([response.status, response.headers.get("www-authenticate")]).toEqual([
      403,
      expect.stringMatching(`insufficient_scope.*scope="stepwise:${needed}"`),
    ]);
  });

  test("a run belongs to the token's subject", async () => {
    const { run } = await (await connectHttp(url, { token: await issuer.sign(claims) })).begin({ steps: [ask(1)] });
    const isRefused = async (sub) =>
      (
        await (
          await connectHttp(url, { token: await issuer.sign({ sub, scp: ["stepwise:run"] }) })
        ).call("get_execution", run)
      ).isError;
    expect([await isRefused("one"), await isRefused("two")]).toEqual([false, true]);
  });

  test("an issuer that is down gives 503, which does not make a client drop its token", async () => {
    const oauth = { issuer: `http://127.0.0.1:${await freePort()}`, audience: "stepwise" };
    expect(
      (await post((await startHttp({ data: folderWithConfig({ oauth }) })).url, await issuer.sign(claims))).status,
    ).toBe(503);
  });
});

test("without authentication, Studio needs the secret in its printed address", async () => {
  const server = await startHttp();
  const secret = await vi.waitUntil(() => /#token=(\S+)/.exec(server.stderr())?.[1], { timeout: 30_000 });
  const status = async (token) =>
    (await fetch(new URL("/api/session", server.url), { headers: { authorization: `Bearer ${token}` } })).status;
  expect([await status("guess"), await status(secret)]).toEqual([401, 200]);
});

test("the rate limit is for each caller", async () => {
  const tokens = ["a", "b"].map((name) => ({ name, token: `${name}-token`, role: "read" }));
  const { url } = await startHttp({ data: folderWithConfig({ tokens }), args: ["--rate-limit", "1"] });
  const responses = [await post(url, "a-token"), await post(url, "a-token"), await post(url, "b-token")];
  expect(responses.map(({ status }) => status)).toEqual([200, 429, 200]);
  expect(Number(responses[1].headers.get("retry-after"))).toBeGreaterThan(0);
});

test.skipIf(process.platform === "win32")("SIGTERM answers the calls under way and exits cleanly", async () => {
  const server = await startHttp();
  const session = await connectHttp(server.url);
  const waiting = session.begin({ steps: [{ action: "wait", duration_ms: 35_000 }] });
  await vi.waitFor(async () => expect((await session.ok("list_executions")).json.total).toBe(1), { timeout: 30_000 });
  expect(await server.stop("SIGTERM")).toEqual([0, null]);
  expect((await waiting).run.status).toBe("waiting");
});

test("one caller's endless loop does not stall another", async () => {
  const { url } = await startHttp();
  const [busy, other] = [await connectHttp(url), await connectHttp(url)];
  const spin = "{% for a in (1..2000) %}x{% endfor %}";
  const endless = busy.begin({
    max_steps: 1_000_000,
    steps: [{ id: 1, action: "transform", value: spin, next: 1, error_handling: "continue" }],
  });
  const { execution_id } = await vi.waitUntil(async () => (await other.ok("list_executions")).json.executions[0], {
    timeout: 30_000,
  });
  expect((await other.walk(await other.begin({ steps: [ask(1), ask(2)] }))).json.status).toBe("completed");
  await other.ok("control_execution", { execution_id, action: "cancel" });
  expect((await endless).json.status).toBe("cancelled");
});
