import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { JsonObject } from "./values.ts";

/** What a process was started with. */
export interface Settings {
  /** The data folder, as an absolute path. */
  data: string;
  /** A PostgreSQL URL, or "memory", where that is the store in place of the data folder. */
  store?: string;
  /** The configuration file, where one was named. Otherwise it is `config.json` in the data folder, if that exists. */
  config?: string;
  /** What a configuration file would hold, where a program gave that instead. */
  inlineConfig?: JsonObject;
  /** Whether Stepwise is a library in another program. */
  isEmbedded?: boolean;
  /** A program that names a store and no folder gets neither the configuration nor the files of the usual folder. */
  ignoresDataFolder?: boolean;
  /** Folders of workflow files to serve. */
  workflowFolders?: string[];
  /** The project that the process started in: the folder that holds `.stepwise/workflows`, with its links followed. */
  project?: string;
  /** Whether the server may run text commands in a shell. */
  allowShell?: boolean;
  /** An agent's name, or a shell command, that does the caller's steps of the runs that this process moves. */
  standIn?: { agent: string; timeoutMs?: number; onLog(text: string): void };
  /** Which tools a model is offered: all, unless this is set. */
  tools?: "all" | "run";
  /** The most characters in a reply about a run. */
  maxReply: number;
  /** The longest that a call waits for a timer, a connector or a person. */
  maxWaitMs: number;
  /** Whether the process serves many callers at once. */
  manyCallers?: boolean;
  /** Reports something to whoever runs the server. */
  warn(message: string): void;
}

export const MEMORY_STORE = "memory";
/** The same port every time keeps bookmarks and links working. */
export const STUDIO_PORT = 4870;
export const DEFAULT_RUNS_REPLAYED = 50;
export const DEFAULT_MAX_REPLY = 20_000;
/** Clients give up at about 60 s. */
export const DEFAULT_MAX_WAIT_MS = 40_000;

/** Clients start a server without a shell, so nothing else expands `~`. */
export function expandPath(path: string): string {
  return resolve(/^~([/\\]|$)/.test(path) ? join(homedir(), path.slice(1)) : path);
}

/** The same for a word that need not be a path. */
export function expandHome(word: string): string {
  return /^~([/\\]|$)/.test(word) ? expandPath(word) : word;
}

export function configFileOf({ config, data, inlineConfig, ignoresDataFolder }: Settings): string | undefined {
  if (config || inlineConfig || ignoresDataFolder) return config;
  const usual = join(data, "config.json");
  return existsSync(usual) ? usual : undefined;
}

export function hasConfig(settings: Settings): boolean {
  return settings.inlineConfig !== undefined || configFileOf(settings) !== undefined;
}

export function dataFolder(given: string | undefined): string {
  return expandPath(given || process.env.STEPWISE_DATA || "~/.stepwise");
}
