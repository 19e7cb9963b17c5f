// Runs test/agents: the real agent programs against a stand-in model, on a network that has only loopback.
// The programs are installed into $AGENTS_ROOT if they are missing. Arguments go to vitest.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { AGENTS_ROOT, PACKAGES } from "../test/agents/support/programs.mjs";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const MODULES = join(AGENTS_ROOT, "node_modules");
/** No key or setting of the caller's reaches the programs. */
const ENV = { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, AGENTS_ROOT };

function fail(message) {
  console.error(message);
  process.exit(1);
}

function offline(command, options) {
  const asRoot = process.getuid?.() === 0 ? [] : ["--map-root-user"];
  const script = 'ip link set lo up && exec "$@"';
  const args = [...asRoot, "--net", "sh", "-c", script, "sh", ...command];
  return spawnSync("unshare", args, { cwd: ROOT, env: ENV, ...options });
}

function requireNamespace() {
  const { status, error, stderr } = offline(["true"], { encoding: "utf8" });
  if (status === 0) return;
  fail(`These tests run real agent programs, and do so only in a network namespace with nothing but loopback.
That needs Linux, unshare (util-linux), ip (iproute2), and either root or unprivileged user namespaces.
A container needs CAP_SYS_ADMIN and CAP_NET_ADMIN for it.
The attempt gave: ${error?.message ?? stderr.trim()}`);
}

/** The default is in the shared temporary folder, where another user could have put programs first. */
function requireOwnRoot() {
  mkdirSync(AGENTS_ROOT, { recursive: true });
  if (statSync(AGENTS_ROOT).uid !== process.getuid()) fail(`${AGENTS_ROOT} is another user's. Set AGENTS_ROOT.`);
}

function installedVersion(name) {
  const manifest = join(MODULES, name, "package.json");
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")).version : undefined;
}

function install() {
  const pinned = Object.entries(PACKAGES);
  if (pinned.every(([name, version]) => installedVersion(name) === version)) return;
  const packages = pinned.map(([name, version]) => `${name}@${version}`);
  console.error(`Installing ${packages.join(", ")} into ${AGENTS_ROOT}`);
  const flags = ["--prefix", AGENTS_ROOT, "--save-exact", "--ignore-scripts", "--no-audit", "--no-fund"];
  const fetched = spawnSync("npm", ["install", ...flags, ...packages], { stdio: "inherit" });
  if (fetched.status !== 0) fail("npm could not install the agent programs.");
  // This puts Claude Code's native program in place. The other two need no install script.
  const script = join(MODULES, "@anthropic-ai", "claude-code", "install.cjs");
  const placed = offline([process.execPath, script], { stdio: "inherit" });
  if (placed.status !== 0) fail(`Claude Code's install script failed. Remove ${AGENTS_ROOT}, and try again.`);
}

requireNamespace();
requireOwnRoot();
install();
const vitest = [process.execPath, join(ROOT, "node_modules", "vitest", "vitest.mjs")];
const args = ["run", "--config", "vitest.agents.config.mjs", ...process.argv.slice(2)];
process.exitCode = offline([...vitest, ...args], { stdio: "inherit" }).status ?? 1;
