// Runs a real agent program headless, in a temporary home and with a dummy key, against the stand-in model.
//
//   const agent = await realAgent("codex", decide);
//   await agent.stepwise(["install", "codex"]);
//   const { code, stdout, stderr } = await agent.ask("Run the workflow");
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { atEnd } from "../../support/scratch.mjs";
import { MAIN } from "../../support/server.mjs";
import { AGENTS_ROOT, PROGRAMS } from "./programs.mjs";
import { scriptedModel } from "./scripted-model.mjs";

const BIN = join(AGENTS_ROOT, "node_modules", ".bin");

function assertOnlyLoopback() {
  const devices = readFileSync("/proc/self/net/dev", "utf8");
  const names = [...devices.matchAll(/^\s*(\S+):/gm)].map(([, name]) => name);
  if (names.join() === "lo") return;
  throw new Error(`Use "npm run test:agents". These tests need a network with only loopback, and this has ${names}.`);
}

/** Never synchronous, since the stand-in answers from this process. A timeout ends the child's own process group. */
async function execute(command, args, { input = "", timeout = 90_000, ...options }) {
  const child = spawn(command, args, { ...options, detached: true });
  await once(child, "spawn");
  const timer = setTimeout(() => process.kill(-child.pid, "SIGKILL"), timeout);
  // A program may exit without reading its input.
  child.stdin.on("error", () => {});
  child.stdin.end(input);
  const closed = once(child, "close").finally(() => clearTimeout(timer));
  const [stdout, stderr, [code, signal]] = await Promise.all([text(child.stdout), text(child.stderr), closed]);
  return { code: code ?? signal, stdout, stderr };
}

/** `decide` is the script of `scriptedModel`. All is cleaned up at the end of the test file, if `close` is not called. */
export async function realAgent(name, decide) {
  assertOnlyLoopback();
  const model = await scriptedModel(decide);
  const program = PROGRAMS[name](model.url);
  const bin = join(BIN, program.bin);
  const home = mkdtempSync(join(AGENTS_ROOT, `home-${name}-`));
  const cwd = join(home, "project");
  const env = {
    HOME: home,
    TMPDIR: join(home, "tmp"),
    PATH: `${BIN}:${dirname(process.execPath)}:/usr/bin:/bin`,
    NO_COLOR: "1",
    ...program.env,
  };

  /** The path is relative to the home. An object is written as JSON. */
  function write(path, content) {
    const file = join(home, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, typeof content === "string" ? content : JSON.stringify(content, null, 2));
    return file;
  }

  /** The options are `input`, `timeout`, and `env`, which is added. */
  function exec(command, args, options = {}) {
    return execute(command, args, { ...options, cwd, env: { ...env, ...options.env } });
  }

  /** `flags` are added. `allow: false` leaves out the permission for Stepwise's tools. */
  function ask(prompt, { flags = [], allow = true, ...options } = {}) {
    return exec(bin, [...program.args, ...flags, ...(allow ? program.allow : [])], { input: prompt, ...options });
  }

  let isClosed = false;
  function close({ keep = false } = {}) {
    if (isClosed) return;
    isClosed = true;
    model.close();
    if (!keep) rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }

  atEnd(close);
  mkdirSync(cwd);
  mkdirSync(env.TMPDIR);
  for (const [path, content] of Object.entries(program.files)) write(path, content);
  const stepwise = (args, options) => exec(process.execPath, [MAIN, ...args], options);
  return { bin, home, cwd, env, allow: program.allow, requests: model.requests, write, exec, stepwise, ask, close };
}
