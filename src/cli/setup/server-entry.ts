// Stepwise's entry among a client's servers.

import { existsSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { StepwiseError } from "../../shared/errors.ts";
import { expandPath, type Settings } from "../../shared/settings.ts";
import { isObject, type Json } from "../../shared/values.ts";
import { runArguments } from "../arguments.ts";
import { type Client, SERVER_NAME, thisMachine } from "./clients.ts";
import type { SettingsFile } from "./settings-file.ts";

const SERVER_OPTION = /^--(data|store|config|workflows|allow-shell|tools|max-[a-z]+)(=|$)/;

export interface Scope {
  project?: boolean;
  file?: string;
}

/** How a client starts the server. */
export interface Launch {
  program: string[];
  options: string[];
  store?: string;
  /** The data folder that the entry's environment names. */
  data?: string;
}

export function serverFileFor(client: Client, { file, project }: Scope): string {
  if (file !== undefined) return expandPath(file);
  if (!project) return client.userFile(thisMachine());
  if (client.projectFile) return resolve(client.projectFile);
  throw new StepwiseError(`${client.title} has no settings for a project. Drop --project.`);
}

export function wordsOf(entry: Json | undefined): string[] {
  return isObject(entry) ? [entry.command ?? "", entry.args ?? []].flat().map(String) : [];
}

/** Whether a server with these options may run commands, or read a configuration that lets it make calls. */
export function grantsAbilities(words: string[]): boolean {
  return words.some((word) => /^--(allow-shell|config)/.test(word));
}

export function isRemote(entry: Json | undefined): boolean {
  return isObject(entry) && (entry.url ?? entry.httpUrl) !== undefined;
}

export function optionIn(words: string[], name: string): string | undefined {
  const joined = words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  return words.includes(name) ? words[words.indexOf(name) + 1] : joined;
}

function variableIn(entry: Json | undefined, name: string): string | undefined {
  const variables = isObject(entry) ? (entry.env ?? entry.environment) : undefined;
  const value = isObject(variables) ? variables[name] : undefined;
  return typeof value === "string" && value !== "" ? value : undefined;
}

/** The server's options in an earlier entry, except those that are given anew. */
function keptOptions(entry: Json | undefined, given: string[]): string[] {
  const words = wordsOf(entry);
  const first = words.findIndex((word) => SERVER_OPTION.test(word));
  let option = "";
  return (first < 0 ? [] : words.slice(first)).filter((word) => {
    if (word.startsWith("--")) option = word.split("=")[0] ?? "";
    return !given.includes(option);
  });
}

/** With `isDataGiven`, even the usual data folder takes the place of an earlier entry's. */
export function launchFor(
  program: string[],
  settings: Settings,
  earlier: Json | undefined,
  isDataGiven = false,
): Launch {
  const words = runArguments(settings);
  const given = isDataGiven && !words.includes("--data") ? ["--data", settings.data, ...words] : words;
  const options = [...keptOptions(earlier, settings.store ? [...given, "--store"] : given), ...given];
  const store = settings.store ?? optionIn(options, "--store") ?? variableIn(earlier, "STEPWISE_STORE");
  return { program, options, store, data: variableIn(earlier, "STEPWISE_DATA") };
}

/** Nothing is downloaded, so the entry cannot start a stranger's package of the same name. */
export function portableProgram(): string[] {
  return existsSync(join("node_modules", "stepwise-mcp")) ? ["npx", "--no", "--", "stepwise-mcp"] : ["stepwise-mcp"];
}

/** The same with no path of this machine's. */
export function madePortable(launch: Launch): Launch {
  const refuse = (what: string, fix: string): never => {
    throw new StepwiseError(`A portable entry cannot hold ${what}, which differs from one machine to the next. ${fix}`);
  };
  if (launch.store) refuse("a store's URL", "Let each person set STEPWISE_STORE.");
  if (launch.data ?? optionIn(launch.options, "--data")) refuse("a data folder", "Let each person set STEPWISE_DATA.");
  const options = launch.options.flatMap((word) => (/^--[a-z]+=/.test(word) ? word.split(/=(.*)/s, 2) : word));
  const inProject = (path: string): string => {
    const inner = relative(process.cwd(), path);
    if (inner.split(sep)[0] === ".." || isAbsolute(inner))
      refuse(`the path ${path}`, "Move it into the project, or leave it out.");
    return inner.split(sep).join("/") || ".";
  };
  return { ...launch, options: options.map((word) => (isAbsolute(word) ? inProject(word) : word)) };
}

/** Other users of a machine can read a process's arguments, and a store's URL may hold a password. */
export function setServerEntry(file: SettingsFile, client: Client, { program, options }: Launch, store?: string): void {
  const set = (value: Json, ...path: string[]): void => file.set([client.key, SERVER_NAME, ...path], value);
  const [command = "", ...args] = [...program, ...options];
  if (client.hasCommandList) {
    set("local", "type");
    set([command, ...args], "command");
  } else {
    if (client.isTyped) set("stdio", "type");
    set(command, "command");
    set(args, "args");
  }
  if (store) set(store, client.hasCommandList ? "environment" : "env", "STEPWISE_STORE");
}
