import { existsSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { StepwiseError } from "../../shared/errors.ts";
import { PRIVATE_FOLDER, replaceFile } from "../../shared/files.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";
import { hasConfig, type Settings } from "../../shared/settings.ts";
import { print, printAside, printFile } from "../output.ts";
import { CLIENTS, type Client, SERVER_NAME } from "./clients.ts";
import { approvalAdvice, TRUST_HOOKS } from "./codex.ts";
import {
  hookCommand,
  hookSupportOf,
  hooksFileFor,
  hookWords,
  ownHooksIn,
  setHooks,
  storeFileFor,
} from "./hook-entries.ts";
import { copyPackage, lastingRoot, nodePath, scriptIn } from "./launcher.ts";
import {
  grantsAbilities,
  isRemote,
  type Launch,
  launchFor,
  madePortable,
  portableProgram,
  type Scope,
  serverFileFor,
  setServerEntry,
} from "./server-entry.ts";
import { type SettingsFile, SettingsFiles } from "./settings-file.ts";

export interface InstallOptions extends Scope {
  data?: string;
  print?: boolean;
  hooks?: boolean;
  portable?: boolean;
}

/** The edits of one install, which are not saved yet. */
interface Installation {
  files: SettingsFiles;
  launch: Launch;
  server: SettingsFile;
  isUpdate: boolean;
  hooks?: SettingsFile;
}

/** Hooks that are there already follow the entry, since they must use the same store. */
function hooksFileToEdit(client: Client, files: SettingsFiles, options: InstallOptions): SettingsFile | undefined {
  if (options.hooks) return files.open(hooksFileFor(hookSupportOf(client), options));
  try {
    const file =
      client.hooks && options.file === undefined ? files.open(hooksFileFor(client.hooks, options)) : undefined;
    return file && ownHooksIn(file).length > 0 ? file : undefined;
  } catch {
    // A file that was not asked for must not keep the server from being installed.
    return undefined;
  }
}

function plan(client: Client, root: string, settings: Settings, options: InstallOptions): Installation {
  const files = new SettingsFiles(options.print);
  const server = files.open(serverFileFor(client, options));
  const earlier = server.get(client.key, SERVER_NAME);
  if (isRemote(earlier)) {
    throw new StepwiseError(
      `"${SERVER_NAME}" in ${server.path} is a remote server. Rename or remove that entry first.`,
    );
  }
  const launch = options.portable
    ? madePortable(launchFor(portableProgram(), settings, earlier))
    : launchFor([nodePath(), scriptIn(root)], settings, earlier, options.data !== undefined);
  setServerEntry(server, client, launch, settings.store);
  const hooks = hooksFileToEdit(client, files, options);
  if (hooks) {
    const support = hookSupportOf(client);
    const isWindows = process.platform === "win32" && !options.portable;
    setHooks(hooks, support, hookCommand(hookWords(launch, hooks.path), support, isWindows));
  }
  return { files, launch, server, isUpdate: earlier !== undefined, hooks };
}

function printPlan({ files }: Installation, root: string): void {
  for (const { text, path } of files.changed) {
    printFile(text);
    printAside(`This goes in ${path}. Nothing was changed.`);
  }
  if (root !== PACKAGE_ROOT && !existsSync(root)) {
    printAside(`Stepwise is running from a temporary folder. Without --print, it first copies itself to ${root}.`);
  }
}

function save({ files, launch, server, isUpdate, hooks }: Installation, client: Client): void {
  if (hooks && launch.store) {
    const path = storeFileFor(launch, hooks.path);
    mkdirSync(dirname(path), { recursive: true, mode: PRIVATE_FOLDER });
    replaceFile(path, launch.store);
  }
  if (files.changed.length === 0) print(`Stepwise is already set up in ${server.path}.`);
  for (const file of files.changed) {
    const backup = file.save({ keepsBackup: true });
    const deed =
      file === server
        ? `${isUpdate ? "Updated" : "Added"} Stepwise${file === hooks ? " and its hooks" : ""}`
        : "Set up Stepwise's hooks";
    print(`${deed} in ${file.path}. Restart ${client.title} to use it.`);
    if (backup) print(`The file as it was is in ${backup}.`);
  }
}

function sharingAdvice({ program, options }: Launch, { project, portable }: InstallOptions): string[] {
  if (!project) return [];
  if (!portable)
    return ["The entry holds this machine's paths, so it should not be committed. With --portable it can be."];
  const needs = program[0] === "npx" ? "the project's npm packages installed" : "stepwise-mcp on the PATH";
  const grants = options.some((word) => /^--(allow-shell|config)$/.test(word));
  return [
    `The entry can be committed. Each clone needs ${needs}.`,
    ...(grants ? ["Its options grant permissions to whoever accepts it in their client."] : []),
  ];
}

function adviceOn(
  { launch, server, hooks }: Installation,
  client: Client,
  settings: Settings,
  options: InstallOptions,
): string[] {
  const advice = sharingAdvice(launch, options);
  if (client.hooks && !hooks)
    advice.push(`With --hooks, ${client.title} also sends a model that stops early back to its step.`);
  if (client !== CLIENTS.codex) return advice;
  const actsOnWorld = grantsAbilities(launch.options) || hasConfig(settings);
  const approval = approvalAdvice(server.get(client.key, SERVER_NAME), actsOnWorld);
  return [...advice, ...(hooks ? [TRUST_HOOKS] : []), ...(approval ? [approval] : [])];
}

export function installClient(client: Client, settings: Settings, options: InstallOptions): void {
  if (!existsSync(scriptIn(PACKAGE_ROOT))) throw new StepwiseError("The server is not built. Run npm run build.");
  if (options.portable && !options.project)
    throw new StepwiseError("--portable is for a project's entry. Add --project.");
  const root = options.portable ? PACKAGE_ROOT : lastingRoot(settings.data);
  const installation = plan(client, root, settings, options);
  if (options.print) {
    printPlan(installation, root);
    return;
  }
  if (root !== PACKAGE_ROOT) {
    copyPackage(root);
    print(`Copied Stepwise to ${root}, since it is running from a temporary folder.`);
  }
  save(installation, client);
  print(...adviceOn(installation, client, settings, options));
}
