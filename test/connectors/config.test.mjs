// Entries pasted from other clients, and secrets from a vault.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { readConfig } from "../../src/api/config.ts";
import {
  everythingKeptBy,
  folderWithConfig,
  referenceServer,
  settled,
  toolStep,
  troubledConnector,
} from "../support/connectors.mjs";
import { serveApp } from "../support/issuer.mjs";
import { said, startRemote } from "../support/remote-connector.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectHttp, connectStdio, startHttp } from "../support/server.mjs";

const variable = (name) => `\${${name}}`;
const ending = async (session, ...steps) => (await settled(session, session.begin({ steps, outputs: ["out"] }))).json;

function read(config) {
  const [data, warnings] = [scratchFolder(), []];
  writeFileSync(join(data, "config.json"), typeof config === "string" ? config : JSON.stringify(config));
  return { ...readConfig({ data, warn: (message) => warnings.push(message) }), warnings: warnings.join("\n") };
}
const readEntry = (fields) => read({ mcpServers: { one: { command: "server", ...fields } } });

test.each([
  [{ excludeTools: ["a"], deny: ["b"], disabledTools: ["c"] }, { deny: ["a", "c", "b"] }],
  [{ includeTools: ["a"], tools: ["*"], autoApprove: [], description: "Mine" }, { only: ["a"] }],
  [{ oauth: { clientId: "me", scopes: ["a", "b"] } }, { oauth: { client_id: "me", scope: "a b" } }],
  [
    { args: ["$DIR/x", "pa$word"], headers: { A: "Bearer $KEY" } },
    { args: [`${variable("DIR")}/x`, "pa$word"], headers: { A: `Bearer ${variable("KEY")}` } },
  ],
  [{ command: "sh", args: ["-c", "run $DIR"] }, { args: ["-c", "run $DIR"] }],
])("%j is obeyed", (fields, config) => {
  expect(readEntry(fields)).toMatchObject({ connectors: { one: config }, warnings: "" });
});

test.each([
  [{ denny: ["a"] }, /"denny" is not known.*Did you mean "deny"/],
  [{ blockedTools: ["a"] }, /"blockedTools" is not known/],
  [{ tools: ["a"] }, /"tools" is not known/],
  [{ readOnly: true }, /"readOnly" is not known/],
  [{ excludeTools: "a" }, /deny/],
  [{ env: { KEY: variable("input:key") } }, /\$\{input:key\}/],
  [{ env: { KEY: "{{vault:KEY}}" } }, /vault:KEY.*secrets/],
  [{ oauth: { clientId: "me", clientSecret: "x" } }, /oauth.clientId.*grant/],
])("%j is refused by name", (fields, message) => {
  const { connectors, warnings } = readEntry(fields);
  expect([connectors.one.message, warnings]).toEqual([expect.stringMatching(message), expect.stringMatching(message)]);
});

test.each([
  [{ mcpServers: { one: { command: "x", timeout: 5 } } }, /"timeout" has no effect. Did you mean "timeout_ms"/],
  [{ mcpServers: { one: { command: "x", trust: true } } }, /"trust" has no effect/],
  [{ mcpServers: { one: { url: "http://x", oauth: { tokenUrl: "x" } } } }, /"oauth.tokenUrl" has no effect/],
  [{ mcpServers: { one: { command: "x", deny: ["a, b"] } } }, /"a, b" is unlikely to match/],
  [{ servers: {} }, /"servers" has no effect.*mcpServers/],
  [{ secrets: { A: { command: "op read x" } } }, /secrets.A cannot be used.*Give a list/],
])("%j gets a warning", (config, message) => {
  expect(read(config).warnings).toMatch(message);
});

test("a file may be in its code fence, its arguments are as typed, and enabled: false leaves an entry out", () => {
  const entries =
    '"one": {"command": "py", "args": [3.10, 1234567890123456789], "timeout_ms": 1e3}, "two": {"enabled": false}';
  const { connectors } = read(`\`\`\`json\n{"mcpServers": {${entries}}}\n\`\`\`\n`);
  expect(connectors).toEqual({ one: { command: "py", args: ["3.10", "1234567890123456789"], timeout_ms: 1000 } });
});

test("an excluded tool does not run, and variables come from $NAME and an envFile", async () => {
  const [excluding, including] = [
    troubledConnector({ excludeTools: ["pid"] }),
    troubledConnector({ includeTools: ["structured"] }),
  ];
  const all = {
    command: process.execPath,
    args: [referenceServer("everything")],
    envFile: "own.env",
    env: { BARE: "$STAGE" },
  };
  const data = folderWithConfig({
    mcpServers: { ex: excluding.entry, in: including.entry, all, lost: { ...all, envFile: "none.env" } },
  });
  writeFileSync(join(data, "own.env"), '# mine\nCOLOUR="teal"\nAPI_KEY=from-the-file\n');
  const session = await connectStdio({ data, env: { STAGE: "beta" } });
  for (const tool of ["ex.pid", "in.pid"])
    expect((await ending(session, toolStep(tool, {}))).error).toContain("denied");
  await ending(session, toolStep("in.structured", {}));
  expect([excluding.calls(), including.calls()]).toEqual([[], ["structured"]]);
  const { out } = (await ending(session, toolStep("all.get-env", {}))).final_variables;
  expect(JSON.parse(out)).toMatchObject({ COLOUR: "teal", API_KEY: "[redacted]", BARE: "beta" });
  expect((await ending(session, toolStep("lost.get-env", {}))).error).toMatch(/envFile cannot be read.*none.env/);
});

describe("a vault", () => {
  const SCRIPT = `const fs = require("fs"); fs.appendFileSync("asked", "."); if (!fs.existsSync("value")) { console.log("half-a-secret"); console.error("The vault is locked"); process.exit(2); } console.log(fs.readFileSync("value", "utf8"));`;
  const secrets = { PIN: { command: [process.execPath, "-e", SCRIPT] } };
  const seen = [];
  let [session, accepted] = [undefined, "first-value"];
  const asked = () => readFileSync(join(session.data, "asked"), "utf8").length;
  const store = (value) => writeFileSync(join(session.data, "value"), value);

  beforeAll(async () => {
    const { url } = await startRemote({
      tools: { who: (_, { headers }) => said(headers["x-pin"]) },
      intercept: ({ headers }) => headers["x-pin"] !== accepted && [401],
    });
    const web = await serveApp({
      fetch(request) {
        seen.push(`${new URL(request.url).pathname} ${request.headers.get("authorization")}`);
        return Response.json({ choices: [{ message: { content: "hello" } }] });
      },
    });
    const data = folderWithConfig({
      secrets,
      mcpServers: { remote: { url, headers: { "x-pin": variable("PIN") } } },
      shell: { allow: [process.execPath], env: { PIN: variable("PIN") } },
      agents: { writer: { url: `${web}/v1`, api_key: variable("PIN") } },
      channels: { team: { url: `${web}/${variable("PIN")}`, on: [] } },
    });
    writeFileSync(join(data, "asked"), "");
    session = await connectStdio({ data });
  });

  test("is asked when a secret is first needed, again after a failure, and once for all that use it", async () => {
    const print = { action: "shell", command: [process.execPath, "-p", "process.env.PIN"], save_result_as: "out" };
    await ending(session, { action: "end" });
    expect(asked()).toBe(0);
    expect((await ending(session, print)).error).toMatch(
      /secret PIN could not be fetched.*code 2.*The vault is locked/,
    );
    store("first-value");
    expect((await ending(session, print)).final_variables.out.stdout).toBe("[redacted]\n");
    expect((await ending(session, toolStep("remote.who", {}))).final_variables.out).toBe("[redacted]");
    await ending(
      session,
      { action: "compose", description: "Greet", agent: "writer" },
      { action: "notify", channel: "team", message: "Hi" },
    );
    expect([asked(), seen]).toEqual([2, ["/v1/chat/completions Bearer first-value", "/first-value null"]]);
    expect(everythingKeptBy(session)).not.toMatch(/first-value|half-a-secret/);
  });

  test("is asked again once a connector refuses the secret", async () => {
    accepted = "second-value";
    store(accepted);
    const retried = toolStep("remote.who", {}, { error_handling: "retry" });
    expect((await ending(session, retried)).final_variables.out).toBe("[redacted]");
  });

  test("gives the tokens of the HTTP server", async () => {
    const data = folderWithConfig({ secrets, tokens: [{ name: "ci", token: variable("PIN"), role: "read" }] });
    writeFileSync(join(data, "value"), "a-token");
    const { url } = await startHttp({ data });
    expect((await (await connectHttp(url, { token: "a-token" })).call("list_workflows")).isError).toBe(false);
    await expect(connectHttp(url, { token: variable("PIN") })).rejects.toThrow();
  });
});
