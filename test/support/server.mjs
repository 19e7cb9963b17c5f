// Starts the built server as a real process and talks to it through the official clients.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Client as ClientV2, StreamableHTTPClientTransport as HttpV2 } from "@modelcontextprotocol/client";
import { StdioClientTransport as StdioV2 } from "@modelcontextprotocol/client/stdio";
import { Client as ClientV1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as StdioV1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as HttpV1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ElicitRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { atEnd, scratchFolder } from "./scratch.mjs";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MAIN = join(ROOT, "dist", "main.js");

let home;

/** An environment with a scratch home, so that no test touches the real one. */
export function testEnvironment(extra = {}) {
  home ??= scratchFolder();
  // Tests talk only to loopback, and loading more certificates would double the start of every Node process.
  const isKept = ([name]) => !name.startsWith("STEPWISE_") && name !== "NODE_EXTRA_CA_CERTS";
  const inherited = Object.entries(process.env).filter(isKept);
  return { ...Object.fromEntries(inherited), HOME: home, USERPROFILE: home, ...extra };
}

/** A client with shorthands for the calls that tests make most. */
export class Session {
  constructor(client, details) {
    Object.assign(this, { client }, details);
  }

  /** Gives `{text, isError, run, json}`, where `run` is `_meta["stepwise/run"]`. */
  async call(name, args) {
    const { content, isError = false, _meta } = await this.client.callTool({ name, arguments: args });
    const { text } = content[0];
    return { text, isError, run: _meta?.["stepwise/run"], json: text.startsWith("{") ? JSON.parse(text) : undefined };
  }

  /** Like `call`, but an error reply throws. */
  async ok(name, args) {
    const reply = await this.call(name, args);
    if (reply.isError) throw new Error(`${name}: ${reply.text}`);
    return reply;
  }

  async create(workflow) {
    return (await this.ok("create_workflow", { workflow })).json.workflow_id;
  }

  /** Creates a workflow, which needs no name, and starts it. */
  async begin(workflow, inputs, options) {
    const id = await this.create({ name: "Test", ...workflow });
    return this.ok("start_workflow", { id, inputs, ...options });
  }

  /** Answers the turn of a reply. */
  answer({ run }, result, extra) {
    return this.call("run_workflow_step", {
      execution_id: run.execution_id,
      turn: run.turn,
      step_result: result,
      ...extra,
    });
  }

  /** What `get_execution` says of the history of a reply's run. */
  async history({ run }, fields) {
    return (await this.ok("get_execution", { execution_id: run.execution_id, history: true, ...fields })).json;
  }

  /** Answers every step with `resultFor(stepId, reply)` until the run ends or waits. `path` lists the steps asked. */
  async walk(first, resultFor = (id) => `result ${id}`) {
    const path = [];
    let reply = first;
    while (reply.run.status === "running") {
      const { step_id } = reply.run;
      path.push(step_id);
      reply = await this.answer(reply, resultFor(step_id, reply), { step_id });
      if (reply.isError) throw new Error(`Step ${step_id}: ${reply.text}`);
    }
    return { ...reply, path };
  }

  close() {
    return this.client.close();
  }

  /** Ends a stdio server with SIGKILL. */
  async kill() {
    const closed = new Promise((resolve) => {
      this.client.onclose = resolve;
    });
    process.kill(this.pid, "SIGKILL");
    await closed;
  }
}

/** SDK 1 speaks the `initialize` handshake, and SDK 2 is held to protocol 2026-07-28. */
export function newClient(sdk, onElicit, name = "test", extensions = undefined) {
  const info = { name, version: "1.0.0" };
  const capabilities = { ...(onElicit && { elicitation: { form: {} } }), ...(extensions && { extensions }) };
  const versionNegotiation = { mode: { pin: "2026-07-28" } };
  const client =
    sdk === 1 ? new ClientV1(info, { capabilities }) : new ClientV2(info, { capabilities, versionNegotiation });
  if (onElicit)
    client.setRequestHandler(sdk === 1 ? ElicitRequestSchema : "elicitation/create", ({ params }) => onElicit(params));
  atEnd(() => client.close());
  return client;
}

export async function connectStdio({
  data = scratchFolder(),
  args = [],
  env,
  sdk = 1,
  onElicit,
  command = [process.execPath, MAIN],
  cwd,
  name,
  extensions,
} = {}) {
  const [program, ...words] = command;
  const options = {
    command: program,
    args: [...words, "--data", data, ...args],
    env: testEnvironment(env),
    stderr: "pipe",
    cwd,
  };
  const transport = sdk === 1 ? new StdioV1(options) : new StdioV2(options);
  const log = [];
  transport.stderr.on("data", (chunk) => log.push(chunk));
  const client = newClient(sdk, onElicit, name, extensions);
  await client.connect(transport);
  return new Session(client, { data, pid: transport.pid, stderr: () => log.join("") });
}

export async function connectHttp(url, { sdk = 1, token, onElicit, extensions } = {}) {
  const options = { requestInit: { headers: token ? { authorization: `Bearer ${token}` } : {} } };
  const client = newClient(sdk, onElicit, "test", extensions);
  await client.connect(sdk === 1 ? new HttpV1(new URL(url), options) : new HttpV2(new URL(url), options));
  return new Session(client, { url });
}

/** Starts a process that prints a URL, and gives `{url, child, stderr(), stop(signal)}`. */
export async function startListening(args, { env, command = [process.execPath, MAIN] } = {}) {
  const [program, ...words] = command;
  const child = spawn(program, [...words, ...args], { env: testEnvironment(env), stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  const stop = (signal = "SIGKILL") => {
    child.kill(signal);
    return exited;
  };
  atEnd(stop);
  let log = "";
  const url = await new Promise((resolve, reject) => {
    let found;
    const read = (chunk) => {
      log += chunk;
      found ??= /(http:\/\/[^\s"]+)[\s"]/.exec(log)?.[1];
      if (found) resolve(found);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    exited.then(() => reject(new Error(`The server exited: ${log}`)));
  });
  return { url, child, stop, stderr: () => log };
}

export async function startHttp({ data = scratchFolder(), args = [], ...options } = {}) {
  return { data, ...(await startListening(["--http", "--port", "0", "--data", data, ...args], options)) };
}

/** Runs the command line to its end, and gives `{code, stdout, stderr}`. */
export function runCli(args, { env, input = "", cwd, main = MAIN } = {}) {
  return new Promise((resolve) => {
    const options = { env: testEnvironment(env), cwd, maxBuffer: 2 ** 28 };
    const child = execFile(process.execPath, [main, ...args], options, (error, stdout, stderr) => {
      resolve({ code: error ? error.code : 0, stdout, stderr });
    });
    child.stdin.on("error", () => undefined).end(input);
  });
}
