import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import satisfies from "semver/functions/satisfies.js";
import { readConfig } from "../../api/config.ts";
import { Catalog } from "../../catalog/catalog.ts";
import { restore } from "../../engine/data/journal.ts";
import { Secrets } from "../../executors/secrets.ts";
import { messageOf } from "../../shared/errors.ts";
import { PACKAGE_ROOT, VERSION } from "../../shared/package.ts";
import { configFileOf, type Settings } from "../../shared/settings.ts";
import { openStore } from "../../store/open.ts";
import type { Store } from "../../store/store.ts";
import { runArguments } from "../arguments.ts";
import { type Check, check, ok, problem, type Verdict, warning } from "./check.ts";
import { checkClients } from "./check-clients.ts";
import { scriptIn } from "./launcher.ts";

const SERVER_TIMEOUT = { timeout: 30_000 };
/** Reading a journal whole is slow, so older runs get only the check that listing them makes. */
const RUNS_READ = 1000;

function checkNode(): Verdict[] {
  const needed: string = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")).engines.node;
  const found = `${process.version} at ${process.execPath}`;
  const isRecent = satisfies(process.version, needed, { includePrerelease: true });
  return [isRecent ? ok(found) : problem(`${found} is too old. Install Node ${needed}.`)];
}

async function damageIn(store: Store): Promise<string[]> {
  const catalog = new Catalog(store);
  const workflows = await store.listWorkflows();
  const runs = await store.listRuns({ limit: RUNS_READ });
  const problems = [...workflows.problems, ...runs.problems];
  const note = (error: unknown): void => void problems.push(messageOf(error));
  for (const { id } of workflows.items) problems.push(...(await catalog.history(await catalog.latest(id))).problems);
  for (const { id } of runs.items) await store.readEntries(id, 0).then(restore).catch(note);
  await store.readStatistics().catch(note);
  return problems;
}

async function checkStore(settings: Settings): Promise<Verdict[]> {
  const problems: string[] = [];
  const store = await openStore({ ...settings, warn: (message) => problems.push(message) });
  try {
    await store.check();
    problems.push(...(await damageIn(store)));
    if (problems.length > 0) return [...new Set(problems)].map(problem);
    return [ok(`${settings.store ? "The database" : settings.data} is usable, and nothing in it is damaged.`)];
  } finally {
    await store.close();
  }
}

function checkConnector(entry: object, where: string): Verdict[] {
  if (entry instanceof Error) return [problem(`${where}: ${entry.message}`)];
  try {
    new Secrets().expand(entry);
    return [];
  } catch (error) {
    // A client may well give the server a variable that this terminal lacks.
    return [warning(`${where}: ${messageOf(error)}`)];
  }
}

/** Connectors are not started here: the `connectors` command does that. */
function checkConfig(settings: Settings): Verdict[] {
  const file = configFileOf(settings);
  if (!file) return [ok("There is none, and none is needed.")];
  const slips: Verdict[] = [];
  const connectors = Object.entries(readConfig({ ...settings, warn: (slip) => slips.push(warning(slip)) }).connectors);
  const faults = connectors.flatMap(([name, entry]) => checkConnector(entry, `${file}: mcpServers.${name}`));
  const names = connectors.map(([name]) => name).join(", ") || "none";
  return [...(faults.length > 0 ? faults : [ok(`${file} is valid. Connectors: ${names}.`)]), ...slips];
}

/** Starts the server as a client would, and has it read the store. */
async function checkServer(settings: Settings): Promise<Verdict[]> {
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: [scriptIn(PACKAGE_ROOT), "--data", settings.data, ...runArguments(settings)],
    env: { ...(process.env as Record<string, string>), STEPWISE_STORE: settings.store ?? "" },
    stderr: "pipe",
  });
  let log = "";
  transport.stderr?.on("data", (chunk) => {
    log += chunk;
  });
  const client = new Client({ name: "stepwise-doctor", version: VERSION });
  try {
    await client.connect(transport, SERVER_TIMEOUT);
    const { tools } = await client.listTools(undefined, SERVER_TIMEOUT);
    const reply = await client.callTool({ name: "list_workflows", arguments: { limit: 1 } }, SERVER_TIMEOUT);
    const text = reply.content.map((block) => (block.type === "text" ? block.text : "")).join("");
    if (reply.isError) return [problem(`It starts, but cannot list workflows: ${text}`)];
    // Its warnings name the served and dropped files that it could not take in.
    const { total, warnings = [] }: { total: number; warnings?: string[] } = JSON.parse(text);
    const started = ok(`Version ${VERSION} starts, with ${tools.length} tools and ${total} workflows.`);
    return [started, ...warnings.map(problem)];
  } catch (error) {
    return [problem(`It does not start: ${log.trim() || messageOf(error)}`)];
  } finally {
    await client.close();
  }
}

export async function runChecks(settings: Settings): Promise<Check[]> {
  const checks = [
    ...(await check("Node", checkNode)),
    ...(await check("Store", () => checkStore(settings))),
    ...(await check("Configuration", () => checkConfig(settings))),
    ...(await check("Server", () => checkServer(settings))),
    ...(await checkClients()),
  ];
  return checks.filter(({ detail }, index) => checks.findIndex((other) => other.detail === detail) === index);
}
