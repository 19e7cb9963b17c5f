// Stepwise's entries among a client's hooks. The user's other hooks stay as they are.

import { join, resolve } from "node:path";
import { quoteWord } from "../../language/shell-command.ts";
import { digestOf } from "../../shared/digest.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { dataFolder } from "../../shared/settings.ts";
import { isObject, type Json } from "../../shared/values.ts";
import { CLIENTS, type Client, type HookSupport, thisMachine } from "./clients.ts";
import { type Launch, optionIn, type Scope } from "./server-entry.ts";
import type { SettingsFile } from "./settings-file.ts";
import type { Key } from "./syntaxes.ts";

/** The command as `hookCommand` writes it, or as a person would. */
const OWN_COMMAND =
  /(stepwise-mcp|[/\\]dist[/\\]main\.js)["']? hook(?= --(data|store|config|allow-shell)| \|\| exit 1|; exit 0|$)/;

export interface OwnHook {
  event: string;
  path: Key[];
  command: string;
}

export function hookSupportOf(client: Client): HookSupport {
  if (client.hooks) return client.hooks;
  const others = Object.keys(CLIENTS).filter((id) => CLIENTS[id]?.hooks);
  throw new StepwiseError(`Stepwise has no hooks for ${client.title}, only for ${others.join(", ")}. Drop --hooks.`);
}

export function hooksFileFor(support: HookSupport, { project }: Scope): string {
  return project ? resolve(support.projectFile) : support.userFile(thisMachine());
}

/** Holds the store's URL for the hooks of one settings file. A client gives a hook no environment of its own. */
export function storeFileFor({ options, data }: Launch, hooksFile: string): string {
  return join(dataFolder(optionIn(options, "--data") ?? data), `hook-store-${digestOf(hooksFile).slice(0, 12)}`);
}

/** A hook that cannot start must not exit with 2 or 127, which clients take for a refusal. */
export function hookCommand(words: string[], { usesPowerShell }: HookSupport, isWindows: boolean): string {
  if (!isWindows) return `${words.map(quoteWord).join(" ")} || exit 1`;
  const line = words.map((word) => (/^[\w-]+$/.test(word) ? word : `"${word.replaceAll("\\", "/")}"`)).join(" ");
  return usesPowerShell ? `& ${line}; exit 0` : `${line} || exit 1`;
}

/** A hook must find the store and the configuration that the server has. */
export function hookWords(launch: Launch, hooksFile: string): string[] {
  const { program, options } = launch;
  const values = {
    "--data": optionIn(options, "--data") ?? launch.data,
    "--config": optionIn(options, "--config"),
    "--store-file": launch.store && storeFileFor(launch, hooksFile),
  };
  const given = Object.entries(values).flatMap(([name, value]) => (value ? [name, value] : []));
  return [...program, "hook", ...given, ...options.filter((word) => word === "--allow-shell")];
}

export function hookGroup(command: string): Json {
  return { hooks: [{ type: "command", command }] };
}

export function ownHooksIn(file: SettingsFile): OwnHook[] {
  const listAt = (...path: Key[]): Json[] => [file.get(...path)].filter(Array.isArray).flat();
  const events = file.get("hooks");
  return Object.keys(isObject(events) ? events : {}).flatMap((event) =>
    listAt("hooks", event).flatMap((_, group) =>
      listAt("hooks", event, group, "hooks").flatMap((handler, index) => {
        const command = isObject(handler) ? String(handler.command) : "";
        return OWN_COMMAND.test(command) ? [{ event, path: ["hooks", event, group, "hooks", index], command }] : [];
      }),
    ),
  );
}

/** The last goes first, so that the places of the others stay right. */
export function removeHooks(file: SettingsFile, hooks: OwnHook[]): void {
  for (const { path } of hooks.toReversed()) {
    const isAlone = (file.get(...path.slice(0, -1)) as Json[]).length === 1;
    file.remove(isAlone ? path.slice(0, -2) : path);
  }
}

/** A hook that is there keeps its place, since Codex ties the user's trust to that. */
export function setHooks(file: SettingsFile, { events }: HookSupport, command: string): void {
  for (const event of events) {
    const [own, ...doubles] = ownHooksIn(file).filter((hook) => hook.event === event);
    const groups = file.get("hooks", event) ?? [];
    if (!Array.isArray(groups)) throw file.refusal(["hooks"]);
    if (own) file.set([...own.path, "command"], command);
    else if (groups.length > 0) file.set(["hooks", event, groups.length], hookGroup(command));
    else file.set(["hooks", event], [hookGroup(command)]);
    removeHooks(file, doubles);
  }
}
