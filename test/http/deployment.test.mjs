// The HTTP server as teams deploy it.
import { beforeAll, describe, expect, test } from "vitest";
import { roleIn } from "../../src/http/token-roles.ts";
import { folderWithConfig, freePort } from "../support/connectors.mjs";
import { startIssuer } from "../support/issuer.mjs";
import { hasNginx, startNginx } from "../support/nginx.mjs";
import { connectHttp, runCli, startHttp } from "../support/server.mjs";

const METADATA = ".well-known/oauth-protected-resource/mcp";
const PAGE = "https://app.example";
let issuer;
let url;

beforeAll(async () => {
  issuer = await startIssuer();
  const data = folderWithConfig({
    oauth: { issuer: issuer.url, audience: "stepwise", scope_prefix: "api://stepwise/" },
  });
  ({ url } = await startHttp({ data, args: ["--allowed-host", "flows.example", "--allowed-origin", `${PAGE}/`] }));
});

test.each([
  ["Entra, for an application", { roles: ["Stepwise.Admin"] }, "admin"],
  ["Entra, for a user", { scp: "User.Read api://stepwise/run" }, "run"],
  ["Entra, with another URI", { scp: "api://1b2c/stepwise:read" }, "read"],
  ["Auth0", { scope: "openid", permissions: ["stepwise:read", "stepwise:run"] }, "run"],
  ["Keycloak, in the realm", { realm_access: { roles: ["offline_access", "stepwise:admin"] } }, "admin"],
  ["Keycloak, in the client", { resource_access: { stepwise: { roles: ["admin"] } } }, "admin"],
  [
    "Keycloak, for other applications",
    { realm_access: { roles: ["admin"] }, resource_access: { wiki: { roles: ["admin"] } } },
    undefined,
  ],
  ["anyone, for other applications", { scp: "api://wiki/admin not-stepwise:admin", roles: { admin: true } }, undefined],
])("a token from %s", async (_, claims, role) => {
  expect(roleIn(claims, "stepwise")).toBe(role);
  const authorization = `Bearer ${await issuer.sign({ sub: "someone", ...claims })}`;
  const response = await fetch(new URL("/api/session", url), { headers: { authorization } });
  expect(response.status).toBe(role ? 200 : 403);
});

test("a preflight is allowed for the named origin alone, and only for MCP", async () => {
  const allowedFor = async (origin, path = "/mcp") => {
    const headers = {
      origin,
      "access-control-request-method": "POST",
      "access-control-request-headers": "authorization",
    };
    const response = await fetch(new URL(path, url), { method: "OPTIONS", headers });
    return response.ok && ["origin", "headers"].map((name) => response.headers.get(`access-control-allow-${name}`));
  };
  expect(await allowedFor(PAGE)).toEqual([PAGE, "authorization"]);
  for (const origin of [
    `${PAGE}:8443`,
    "http://app.example",
    `${PAGE}.evil.example`,
    "https://flows.example",
    "http://localhost:1",
    "null",
  ])
    expect(await allowedFor(origin)).toBe(false);
  expect(await allowedFor(PAGE, "/api/session")).toBe(false);
  const { status, headers } = await fetch(url, { method: "POST", headers: { origin: PAGE } });
  expect([status, headers.get("access-control-allow-origin")]).toEqual([401, PAGE]);
  expect(headers.get("access-control-expose-headers")).toContain("www-authenticate");
});

test("an origin that is none is refused at the start", async () => {
  const { code, stderr } = await runCli(["--http", "--port", "0", "--allowed-origin", "*"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('"*" is not an origin')]);
});

test("an idle connection outlasts a proxy's", async () => {
  const { headers } = await fetch(new URL("/healthz", url));
  expect(Number(/timeout=(\d+)/.exec(headers.get("keep-alive"))[1])).toBeGreaterThan(600);
});

describe.skipIf(!hasNginx)("behind nginx, which rewrites Host", () => {
  let proxy;
  beforeAll(async () => {
    const port = await freePort();
    proxy = `http://127.0.0.1:${port}`;
    const serve = async (config) => new URL((await startHttp({ data: folderWithConfig(config) })).url).origin;
    const [told, named] = await Promise.all([
      serve({ public_url: "https://tools.example/told", oauth: { issuer: issuer.url, audience: "stepwise" } }),
      serve({ oauth: { issuer: issuer.url, audience: "https://named.example/mcp" } }),
    ]);
    const forwarding = (host) =>
      `proxy_pass ${new URL(url).origin}/; proxy_set_header X-Forwarded-Host ${host}; proxy_set_header X-Forwarded-Proto https;`;
    await startNginx(
      port,
      `server { listen 127.0.0.1:${port}; proxy_http_version 1.1;
        location / { ${forwarding("flows.example")} }
        location /forged/ { ${forwarding("evil.example")} }
        location /told/ { proxy_pass ${told}/; }
        location /named/ { proxy_pass ${named}/; } }`,
    );
  });

  test.each([
    ["X-Forwarded-Host", "", "https://flows.example"],
    ["public_url", "/told", "https://tools.example/told"],
    ["the audience", "/named", "https://named.example"],
  ])("the metadata has the public address, from %s", async (_, path, address) => {
    expect((await (await fetch(`${proxy}${path}/${METADATA}`)).json()).resource).toBe(`${address}/mcp`);
    const { headers } = await fetch(`${proxy}${path}/mcp`, { method: "POST" });
    expect(headers.get("www-authenticate")).toContain(`resource_metadata="${address}/${METADATA}"`);
  });

  test("a host that nobody named is not repeated, and scopes have their prefix", async () => {
    const { resource, scopes_supported } = await (await fetch(`${proxy}/forged/${METADATA}`)).json();
    expect([new URL(resource).hostname, scopes_supported[0]]).toEqual(["127.0.0.1", "api://stepwise/stepwise:read"]);
  });

  test.each([1, 2])("the client of SDK %i runs a workflow", async (sdk) => {
    const session = await connectHttp(`${proxy}/mcp`, {
      sdk,
      token: await issuer.sign({ sub: "app", roles: ["admin"] }),
    });
    const steps = [
      { action: "wait", duration_ms: 50 },
      { action: "prompt", description: "Go" },
    ];
    expect((await session.walk(await session.begin({ steps }))).run.status).toBe("completed");
  });
});
