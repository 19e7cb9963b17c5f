import { type Command, InvalidArgumentError, Option } from "commander";
import type { Service } from "../api/service.ts";
import { workingDirectory } from "../shared/paths.ts";
import { findProject, unreadConfigNotice } from "../shared/project.ts";
import { DEFAULT_MAX_REPLY, DEFAULT_MAX_WAIT_MS, dataFolder, expandPath, type Settings } from "../shared/settings.ts";

/** The options that `settingsFrom` reads. They may stand before or after a command's name. */
interface CommonOptions {
  data?: string;
  store?: string;
  config?: string;
  workflows?: string[];
  allowShell?: boolean;
  tools?: Settings["tools"];
  maxReply?: number;
  maxWait?: number;
}

export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ""}.`,
    );
  };
}

/** For an option that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Adds the options that say which store a command works on. */
export function withStoreOptions(command: Command): Command {
  return command
    .option("--data <dir>", "the data folder (default: $STEPWISE_DATA or ~/.stepwise)")
    .option("--store <url>", "a postgres:// URL to keep workflows and runs in (default: $STEPWISE_STORE)")
    .option(
      "--config <file>",
      "connectors, commands, agents, channels and tokens (default: config.json in the data folder)",
    );
}

/** Adds the options of a command that may do the server's share of a run, or says what that would be. */
export function withWorkerOptions(command: Command): Command {
  return withStoreOptions(command).option("--allow-shell", "let the server run text commands in a shell");
}

/** Adds the options of a command that starts runs. */
export function withRunOptions(command: Command): Command {
  return withWorkerOptions(command).option(
    "--workflows <dir>",
    "serve the workflow files in a folder; may be repeated",
    collect,
  );
}

export function toolsOption(): Option {
  const description = "with run, offer only the six tools that run workflows, which saves tokens (default: all)";
  return new Option("--tools <set>", description).choices(["all", "run"]);
}

export function warn(message: string): void {
  process.stderr.write(`stepwise-mcp: ${message}\n`);
}

/** A command may ask for its settings more than once. */
let hasToldOfConfig = false;

function tellOfUnreadConfig(settings: Settings): void {
  const notice = hasToldOfConfig ? undefined : unreadConfigNotice(settings);
  hasToldOfConfig = true;
  if (notice) warn(notice);
}

export function settingsFrom(command: Command): Settings {
  const options = command.optsWithGlobals<CommonOptions>();
  const data = dataFolder(options.data);
  const directory = workingDirectory();
  const settings: Settings = {
    data,
    store: options.store || process.env.STEPWISE_STORE || undefined,
    config: options.config ? expandPath(options.config) : undefined,
    workflowFolders: options.workflows?.map(expandPath),
    project: directory && findProject(directory, data),
    allowShell: options.allowShell,
    tools: options.tools,
    maxReply: options.maxReply ?? DEFAULT_MAX_REPLY,
    maxWaitMs: options.maxWait ?? DEFAULT_MAX_WAIT_MS,
    warn,
  };
  tellOfUnreadConfig(settings);
  return settings;
}

export async function loadService(settings: Settings): Promise<Service> {
  const { openService } = await import("../api/open.ts");
  return openService(settings);
}

/** Opens the service for the length of one command. */
export async function withService<T>(
  command: Command,
  work: (service: Service) => Promise<T>,
  more: Partial<Settings> = {},
): Promise<T> {
  const service = await loadService({ ...settingsFrom(command), ...more });
  try {
    return await work(service);
  } finally {
    await service.close();
  }
}
