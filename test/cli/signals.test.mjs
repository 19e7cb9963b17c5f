// A process that is told to stop leaves none of its commands behind.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isRunning } from "../support/connectors.mjs";
import { MAIN, testEnvironment } from "../support/server.mjs";
import { eventually } from "../support/unattended.mjs";
import { workspace } from "./workspace.mjs";

const HANG = "fs.writeFileSync('pid', String(process.pid)); setTimeout(Date, 9e4)";

test.skipIf(process.platform === "win32").each(["SIGINT", "SIGHUP"])(
  "approve ends its command on %s",
  async (signal) => {
    const steps = [
      { action: "approval", message: "Go?" },
      { action: "shell", command: ["node", "-e", HANG] },
    ];
    const { cli, folder, env } = workspace({
      "w.json": { name: "W", steps },
      "c.json": { shell: { allow: ["node"] } },
    });
    const { json } = await cli("run w.json --config c.json --json");
    const words = [MAIN, "approve", json.execution_id, "--config", "c.json"];
    const child = spawn(process.execPath, words, { cwd: folder, env: testEnvironment(env) });
    const file = join(folder, "pid");
    await eventually(() => expect(existsSync(file) && readFileSync(file, "utf8")).toBeTruthy());
    child.kill(signal);
    expect(await once(child, "exit")).toEqual([2, null]);
    expect(isRunning(Number(readFileSync(file, "utf8")))).toBe(false);
  },
);
