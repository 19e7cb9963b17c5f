import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import satisfies from "semver/functions/satisfies.js";
import { readConfig } from "../../api/config.ts";
import { secretsOf } from "../../api/config-secrets.ts";
import { missingAgentPrograms, storeProblems } from "../../api/health.ts";
import { loadExtensions } from "../../api/plugins.ts";
import { localPerson } from "../../shared/caller.ts";
import { callingRunVariables } from "../../shared/calling-runs.ts";
import { messageOf } from "../../shared/errors.ts";
import { PACKAGE_ROOT, VERSION } from "../../shared/package.ts";
import type { Secrets } from "../../shared/secrets.ts";
import { configFileOf, hasConfig, type Settings } from "../../shared/settings.ts";
import { runArguments } from "../arguments.ts";
import { loadService } from "../options.ts";
import { type Check, check, ok, problem, type Verdict, warning } from "./check.ts";
import { checkClients } from "./check-clients.ts";
import { checkProject } from "./check-project.ts";
import { scriptIn } from "./launcher.ts";

const SERVER_TIMEOUT = { timeout: 30_000 };

function checkNode(): Verdict[] {
  const needed: string = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")).engines.node;
  const found = `${process.version} at ${process.execPath}`;
  const isRecent = satisfies(process.version, needed, { includePrerelease: true });
  return [isRecent ? ok(found) : problem(`${found} is too old. Install Node ${needed}.`)];
}

async function checkStore(settings: Settings): Promise<Verdict[]> {
  const problems = await storeProblems(settings);
  if (problems.length > 0) return problems.map(problem);
  return [ok(`${settings.store ? "The database" : settings.data} is usable, and nothing in it is damaged.`)];
}

async function checkTriggers(settings: Settings): Promise<Verdict[]> {
  const service = await loadService({ ...settings, warn: () => undefined }).catch(() => undefined);
  // The checks of the store and the configuration say why.
  if (!service) return [];
  const { triggers, warnings } = await (await service.triggers(localPerson())).list().finally(() => service.close());
  const enabled = triggers.filter((trigger) => trigger.enabled);
  const faults = enabled.flatMap(({ id, workflow, problem: fault }) =>
    fault ? `Trigger ${id} of "${workflow}": ${fault}` : [],
  );
  const troubles = [...warnings, ...faults].map(warning);
  if (troubles.length > 0 || enabled.length === 0) return troubles;
  return [ok(`${enabled.length} enabled, and a server is running to fire them.`)];
}

function checkEntry(entry: object, where: string, secrets: Secrets): Verdict[] {
  if (entry instanceof Error) return [problem(`${where}: ${entry.message}`)];
  try {
    secrets.expand(entry);
    return [];
  } catch (error) {
    // A client may well give the server a variable that this terminal lacks.
    return [warning(`${where}: ${messageOf(error)}`)];
  }
}

/** Connectors are not started here: the `connectors` command does that. */
async function checkConfig(settings: Settings): Promise<Verdict[]> {
  const file = configFileOf(settings);
  if (!file) return [ok("There is none, and none is needed.")];
  const slips: Verdict[] = [];
  const config = readConfig({
    ...settings,
    warn: (slip) => slip.includes(" cannot be used. ") || slips.push(warning(slip)),
  });
  const connectors = Object.entries(config.connectors);
  const sections = {
    mcpServers: config.connectors,
    agents: config.agents,
    channels: config.channels,
    secrets: config.secrets,
  };
  const faults = Object.entries(sections).flatMap(([section, entries]) =>
    Object.entries(entries).flatMap(([name, entry]) =>
      checkEntry(entry, `${file}: ${section}.${name}`, secretsOf(config)),
    ),
  );
  await loadExtensions([], config.plugins, (fault) => faults.push(problem(`${file}: ${fault}`)));
  faults.push(...missingAgentPrograms(config.agents).map((fault) => warning(`${file}: ${fault}`)));
  const names = connectors.map(([name]) => name).join(", ") || "none";
  return [...(faults.length > 0 ? faults : [ok(`${file} is valid. Connectors: ${names}.`)]), ...slips];
}

/** Starts the server as a client would, and has it read the store. */
async function checkServer(settings: Settings): Promise<Verdict[]> {
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: [scriptIn(PACKAGE_ROOT), "--data", settings.data, ...runArguments(settings)],
    // As in an agent's step, the server takes up no work, which it would only cut off.
    env: {
      ...(process.env as Record<string, string>),
      ...callingRunVariables("doctor"),
      STEPWISE_STORE: settings.store ?? "",
    },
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
    ...(await check("Project", () => checkProject(settings))),
    ...(await check("Server", () => checkServer(settings))),
    ...(await check("Triggers", () => checkTriggers(settings))),
    ...(await checkClients(hasConfig(settings))),
  ];
  return checks.filter(({ detail }, index) => checks.findIndex((other) => other.detail === detail) === index);
}
