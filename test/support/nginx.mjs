// A real nginx on loopback, from the program that is installed on this machine.
import { spawn } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { atEnd, scratchFolder } from "./scratch.mjs";

const NGINX = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
  .map((folder) => join(folder, "nginx"))
  .find((path) => existsSync(path));

export const hasNginx = NGINX !== undefined;

/** `servers` is the inside of the `http` block, and must listen on `port`. */
export async function startNginx(port, servers) {
  const folder = scratchFolder();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const settings = `daemon off; master_process off; pid pid; error_log stderr; events {}
http { access_log off; ${temporary.join(" ")} ${servers} }`;
  writeFileSync(join(folder, "nginx.conf"), settings);
  const child = spawn(NGINX, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  atEnd(() => child.kill("SIGKILL"));
  while (!(await fetch(`http://127.0.0.1:${port}/healthz`).catch(() => false))) {
    if (child.exitCode !== null) throw new Error("nginx did not start");
    await sleep(20);
  }
}
