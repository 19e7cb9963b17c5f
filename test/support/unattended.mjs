// For tests of runs that move while no model is calling.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";
import { hasEnded } from "../../src/shared/run-status.ts";
import { openStore } from "../../src/store/open.ts";
import { atEnd, scratchFolder } from "./scratch.mjs";
import { MAIN, runCli, testEnvironment } from "./server.mjs";

/** Waits, for as long as a test may take, until `check` stops throwing. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 100_000, interval: 50 });
}

/** A file that commands append words to. */
export function effectLog() {
  const path = join(scratchFolder(), "effects");
  return {
    path,
    step: (id, fields) => ({ id, action: "shell", command: `echo ${id} >> '${path}'`, ...fields }),
    words: () => (existsSync(path) ? readFileSync(path, "utf8").trim().split("\n") : []),
  };
}

/** Waits for a run to end, by reading the store and nothing else, and gives what `show --json` says of it. */
export async function endingOf({ run: { execution_id: id } }, { data, env }) {
  const store = await openStore({ data, store: env?.STEPWISE_STORE, warn: console.error });
  await eventually(async () => {
    if (!hasEnded((await store.readEntries(id, 0)).at(-1).head.status)) throw new Error("The run has not ended");
  }).finally(() => store.close());
  return JSON.parse((await runCli(["show", id, "--json", "--data", data], { env })).stdout);
}

export async function startWorker({ data, env, args = [], cwd }) {
  const child = spawn(process.execPath, [MAIN, "worker", "--data", data, ...args], { env: testEnvironment(env), cwd });
  const exited = once(child, "exit");
  const stop = (signal = "SIGKILL") => child.kill(signal) && exited;
  atEnd(stop);
  await once(child.stderr, "data");
  return { stop };
}
