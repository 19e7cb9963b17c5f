// Records a release for the tests beside this file: node test/released/record.mjs <its dist/main.js> <name>
// What has been recorded never changes. A new release gets a new name.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { postgresProgram, startPostgres } from "../support/postgres.mjs";
import { cleanUp, scratchFolder } from "../support/scratch.mjs";
import { connectHttp, ROOT, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { STOPPED_RUNS, stoppedRunsConfig } from "./stopped-runs.mjs";
import { describeSurface } from "./surface.mjs";

const [main, name] = [resolve(process.argv[2]), process.argv[3]];
const FOLDER = join(ROOT, "test", "fixtures", "released", name);
const TOKEN = "only-for-writing-the-fixture";
/** A claim names its machine, and the fixture must tell nothing of where it was written. */
const ANONYMOUS_HOST =
  'data:text/javascript,import os from "node:os"; import m from "node:module"; os.hostname = () => "fixture"; m.syncBuiltinESMExports()';

async function approve(server, id) {
  const headers = { authorization: `Bearer ${TOKEN}` };
  const { approvals } = await (await fetch(new URL(`/api/runs/${id}`, server.url), { headers })).json();
  const body = JSON.stringify({ task: approvals[0].task, approved: true });
  await fetch(new URL(`/api/runs/${id}/decision`, server.url), { method: "POST", headers, body });
}

/** Gives the data folder of a server that was killed with every run stopped. */
async function writeStoppedRuns(env) {
  const { config, calls } = stoppedRunsConfig();
  const file = join(scratchFolder(), "config.json");
  writeFileSync(file, JSON.stringify({ ...config, tokens: [{ name: "fixture", token: TOKEN, role: "admin" }] }));
  const command = [process.execPath, "--import", ANONYMOUS_HOST, main];
  const server = await startHttp({ command, env, args: ["--config", file, "--max-wait", "500"] });
  const session = await connectHttp(server.url, { token: TOKEN });
  for (const [stop, { steps, finally: cleanup, last, isApproved, inCall }] of Object.entries(STOPPED_RUNS)) {
    const first = await session.begin({
      name: `Stopped at ${stop}`,
      finally: cleanup,
      steps: [ask("first"), ...steps],
    });
    const reply = await session.answer(first, "old");
    if (last) await session.answer(reply, undefined, last);
    if (isApproved) await approve(server, reply.run.execution_id);
    while (inCall && !calls().includes(inCall)) await sleep(20);
  }
  await server.stop("SIGKILL");
  return server.data;
}

async function dumpOfStoppedRuns() {
  const url = await (await startPostgres()).newDatabase();
  await writeStoppedRuns({ STEPWISE_STORE: url });
  const dump = execFileSync(postgresProgram("pg_dump"), ["--inserts", "--no-owner", url], { encoding: "utf8" });
  // Comments and psql's own commands are left out, so that any client can load it.
  return dump.replace(/^(--|\\).*\n/gm, "").replace(/\n{2,}/g, "\n");
}

try {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, ".gitattributes"), "* -text\n");
  writeFileSync(join(FOLDER, "surface.txt"), `${(await describeSurface(main)).join("\n")}\n`);
  cpSync(await writeStoppedRuns(), join(FOLDER, "data"), { recursive: true, errorOnExist: true, force: false });
  writeFileSync(join(FOLDER, "postgres.sql"), await dumpOfStoppedRuns());
} finally {
  await cleanUp();
}
