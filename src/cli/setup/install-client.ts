import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { StepwiseError } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";
import { expandPath, type Settings } from "../../shared/settings.ts";
import { isObject, type Json } from "../../shared/values.ts";
import { runArguments } from "../arguments.ts";
import { print, printAside, printFile } from "../output.ts";
import { ClientFile, type Field, withFields } from "./client-file.ts";
import { type Client, SERVER_NAME, thisMachine } from "./clients.ts";
import { copyPackage, lastingRoot, nodePath, scriptIn } from "./launcher.ts";
import { syntaxOf } from "./syntaxes.ts";

export interface InstallOptions {
  print?: boolean;
  project?: boolean;
  file?: string;
}

const SERVER_OPTION = /^--(data|store|config|workflows|allow-shell|max-[a-z]+)(=|$)/;

function fileFor(client: Client, { file, project }: InstallOptions): string {
  if (file !== undefined) return expandPath(file);
  if (!project) return client.userFile(thisMachine());
  if (client.projectFile) return resolve(client.projectFile);
  throw new StepwiseError(`${client.title} has no settings for a project. Drop --project.`);
}

/** The server's options in an earlier entry, except those that are given anew. */
function keptOptions(entry: Json | undefined, given: string[]): string[] {
  const words = isObject(entry) && Array.isArray(entry.args) ? entry.args.map(String) : [];
  const first = words.findIndex((word) => SERVER_OPTION.test(word));
  let option = "";
  return (first < 0 ? [] : words.slice(first)).filter((word) => {
    if (word.startsWith("--")) option = word.split("=")[0] ?? "";
    return !given.includes(option);
  });
}

function entryFields(client: Client, root: string, settings: Settings, earlier?: Json): Field[] {
  const given = runArguments(settings);
  const kept = keptOptions(earlier, settings.store ? [...given, "--store"] : given);
  const fields: Field[] = [
    [["command"], nodePath()],
    [["args"], [scriptIn(root), ...kept, ...given]],
  ];
  if (client.isTyped) fields.unshift([["type"], "stdio"]);
  // Other users of a machine can read a process's arguments, and the URL may hold a password.
  if (settings.store) fields.push([["env", "STEPWISE_STORE"], settings.store]);
  return fields;
}

function printEntry(client: Client, path: string, root: string, settings: Settings): void {
  printFile(withFields(syntaxOf(path), "", client, entryFields(client, root, settings)));
  printAside(`This goes in ${path}. Nothing was changed.`);
  if (root !== PACKAGE_ROOT && !existsSync(root)) {
    printAside(`Stepwise is running from a temporary folder. Without --print, it first copies itself to ${root}.`);
  }
}

export function installClient(client: Client, settings: Settings, options: InstallOptions): void {
  if (!existsSync(scriptIn(PACKAGE_ROOT))) throw new StepwiseError("The server is not built. Run npm run build.");
  const path = fileFor(client, options);
  const root = lastingRoot(settings.data);
  if (options.print) {
    printEntry(client, path, root, settings);
    return;
  }

  const file = new ClientFile(path, client);
  const earlier = file.servers[SERVER_NAME];
  if (isObject(earlier) && (earlier.url ?? earlier.httpUrl) !== undefined) {
    throw new StepwiseError(`"${SERVER_NAME}" in ${path} is a remote server. Rename or remove that entry first.`);
  }
  const changes = file.lacking(entryFields(client, root, settings, earlier));
  const text = changes.length > 0 ? file.edited(changes) : undefined;
  if (root !== PACKAGE_ROOT) {
    copyPackage(root);
    print(`Copied Stepwise to ${root}, since it is running from a temporary folder.`);
  }
  if (text === undefined) {
    print(`Stepwise is already set up in ${path}.`);
    return;
  }
  const backup = file.save(text);
  print(`${earlier ? "Updated" : "Added"} Stepwise in ${path}. Restart ${client.title} to use it.`);
  if (backup) print(`The file as it was is in ${backup}.`);
}
