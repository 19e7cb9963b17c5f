import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { openLibrary } from "../support/library.mjs";
import { hasPostgres, startPostgres } from "../support/postgres.mjs";
import { atEnd, scratchFolder } from "../support/scratch.mjs";
import { connectHttp, connectStdio, ROOT, testEnvironment } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const PACKAGE = pathToFileURL(join(ROOT, "dist", "index.js"));

function programWith(body) {
  const file = join(scratchFolder(), "program.mjs");
  writeFileSync(file, `import { createStepwise } from "${PACKAGE}";\n${body}`);
  return file;
}

async function outputOf(body) {
  const home = scratchFolder();
  const env = testEnvironment({ HOME: home, USERPROFILE: home });
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [programWith(body)], { cwd: home, env });
  return { stdout, stderr, files: readdirSync(home) };
}

describe("a program", () => {
  test("that only imports the package prints nothing, writes nothing and exits", async () => {
    expect(await outputOf("")).toEqual({ stdout: "", stderr: "", files: [] });
  });

  test.for(["memory", "folder", "PostgreSQL"])(
    "on a %s store exits after close, with work under way",
    async (kind, { skip }) => {
      skip(kind === "PostgreSQL" && !hasPostgres);
      const store = kind === "PostgreSQL" ? await (await startPostgres()).newDatabase() : "memory";
      const where = kind === "folder" ? { data: scratchFolder() } : { store };
      const steps = [
        { action: "parallel", parallel_steps: [2, 3] },
        { action: "wait", duration_ms: 3_600_000 },
        { action: "hang" },
      ];
      const output = await outputOf(`
      let begun;
      const hasBegun = new Promise((resolve) => (begun = resolve));
      const plugins = [{ actions: [{ name: "hang", timeoutMs: 3600000, run: () => new Promise(begun) }] }];
      const stepwise = await createStepwise({ ...${JSON.stringify(where)}, plugins });
      await stepwise.workflows.create({ name: "W", steps: ${JSON.stringify(steps)} });
      await stepwise.serveMcp();
      await stepwise.createFetchHandler({ authenticate: () => undefined });
      const starting = stepwise.runs.start("W");
      await hasBegun;
      await stepwise.close();
      console.log((await starting).status);`);
      expect(output).toEqual({ stdout: "waiting\n", stderr: "", files: [] });
    },
  );

  test.each([1, 2])("serves its own actions over stdio to SDK %i", async (sdk) => {
    const program = programWith(`
      const plugins = [{ actions: [{ name: "answer", run: () => 42 }] }];
      await (await createStepwise({ store: "memory", plugins })).serveMcp();`);
    const session = await connectStdio({ command: [process.execPath, program], sdk });
    const ending = await session.begin({ steps: [{ action: "answer", save_result_as: "n" }] });
    expect(ending.json.final_variables).toEqual({ n: 42 });
  });
});

describe("a fetch handler", () => {
  const CALLERS = { "Bearer a": { name: "a", role: "run" }, "Bearer b": { name: "b", role: "run" } };

  async function mounted(stepwise, options) {
    const handler = await stepwise.createFetchHandler({ basePath: "/flows", ...options });
    const app = new Hono().all("/flows/*", (context) => handler(context.req.raw));
    const server = serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0, overrideGlobalObjects: false });
    atEnd(() => void server.close());
    await once(server, "listening");
    return `http://127.0.0.1:${server.address().port}/flows`;
  }

  test.each([1, 2])("serves SDK %i and Studio inside another app, to the callers that the app names", async (sdk) => {
    const stepwise = await openLibrary();
    await stepwise.workflows.create({ name: "W", steps: [ask(1)] });
    const base = await mounted(stepwise, { authenticate: (request) => CALLERS[request.headers.get("authorization")] });
    const [first, second] = await Promise.all(["a", "b"].map((token) => connectHttp(`${base}/mcp`, { sdk, token })));
    const started = await first.ok("start_workflow", { id: "W" });
    expect((await second.answer(started, "not mine")).text).toContain("Run not found");
    await first.walk(started);
    expect((await stepwise.runs.get(started.run.execution_id)).variables).toEqual({ r1: "result 1" });

    const page = await fetch(base);
    expect([page.url, await page.text()]).toEqual([`${base}/`, expect.stringContaining("Stepwise Studio")]);
    for (const path of ["api/runs", "mcp"]) expect((await fetch(`${base}/${path}`)).status).toBe(401);
  });

  test("takes the configuration's tokens, and is refused where nothing says who is calling", async () => {
    await expect((await openLibrary()).createFetchHandler()).rejects.toThrow("must know who is calling");
    const stepwise = await openLibrary({
      store: "memory",
      config: { tokens: [{ name: "ci", token: "t", role: "read" }] },
    });
    const handler = await stepwise.createFetchHandler();
    const statusAt = async (host) =>
      (await handler(new Request(`http://${host}/api/session`, { headers: { authorization: "Bearer t" } }))).status;
    expect([await statusAt("localhost"), await statusAt("other.example")]).toEqual([200, 403]);
  });
});
