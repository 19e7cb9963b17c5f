// Without a Docker engine: lays out the files that the image copies, and starts them as the compose example does.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { hasPostgres, PASSWORD, startPostgres } from "../support/postgres.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectHttp, ROOT, startListening } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const TOKEN = "a-token-for-the-compose-example";
const read = (path) => readFileSync(join(ROOT, path), "utf8");

test.runIf(hasPostgres)("the image's files serve a run on PostgreSQL with the example's settings", async () => {
  const app = scratchFolder();
  for (const [, name] of read("Dockerfile").matchAll(/^COPY --from=build \/app\/(\S+)/gm)) {
    cpSync(join(ROOT, name), join(app, name), { recursive: true });
  }
  const variables = { STEPWISE_TOKEN: TOKEN, POSTGRES_PASSWORD: PASSWORD, STEPWISE_HOST: "stepwise.test" };
  const compose = read("examples/docker/compose.yaml").replace(/\$\{(\w+):[^}]*\}/g, (_, name) => variables[name]);
  const { command, environment } = parse(compose, { merge: true }).services["replica-2"];
  const { host, pathname } = new URL(await (await startPostgres()).newDatabase());
  const store = Object.assign(new URL(environment.STEPWISE_STORE), { host, pathname }).href;

  const words = command.map((word) => word.replace("0.0.0.0", "127.0.0.1"));
  const { url } = await startListening([...words, "--port", "0"], {
    command: [process.execPath, join(app, "dist", "main.js")],
    env: { ...environment, STEPWISE_STORE: store },
  });
  expect((await fetch(new URL("/healthz", url))).status).toBe(200);
  const session = await connectHttp(url, { token: TOKEN });
  expect((await session.walk(await session.begin({ steps: [ask(1)] }))).json.status).toBe("completed");
  expect((await session.ok("workflow_guide", {})).text).toContain("## Overview");
});
