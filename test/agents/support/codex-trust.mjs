// Codex skips hooks until a person trusts them on its /hooks screen. This stands in for that person, in a temporary home.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

const INITIALIZE = 1;
const LIST = 2;

async function listHooks({ bin, cwd, env }) {
  const server = spawn(bin, ["app-server"], { cwd, env, stdio: ["pipe", "pipe", "ignore"] });
  const closed = once(server, "close");
  const send = (message) => server.stdin.write(`${JSON.stringify(message)}\n`);
  let hooks = [];
  send({ id: INITIALIZE, method: "initialize", params: { clientInfo: { name: "test", version: "1" } } });
  for await (const line of createInterface({ input: server.stdout })) {
    const { id, result } = JSON.parse(line);
    if (id === INITIALIZE) {
      send({ method: "initialized" });
      send({ id: LIST, method: "hooks/list", params: { cwds: [cwd] } });
    } else if (id === LIST) {
      hooks = result.data[0].hooks;
      server.stdin.end();
    }
  }
  await closed;
  return hooks;
}

/** `agent` comes from `realAgent("codex", …)`. Gives the hooks as Codex listed them beforehand. */
export async function trustCodexHooks(agent) {
  const hooks = await listHooks(agent);
  const config = join(agent.home, ".codex", "config.toml");
  for (const { key, currentHash } of hooks.filter(({ trustStatus }) => trustStatus === "untrusted")) {
    appendFileSync(config, `\n[hooks.state.${JSON.stringify(key)}]\ntrusted_hash = "${currentHash}"\n`);
  }
  return hooks;
}
