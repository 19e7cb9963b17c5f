import { type Command, InvalidArgumentError, Option } from "commander";
import { settingsFrom, toolsOption, withRunOptions, withWorkerOptions } from "../options.ts";
import { CLIENTS, type Client, findClient } from "../setup/clients.ts";
import type { InstallOptions } from "../setup/install-client.ts";

const NAMES = Object.keys(CLIENTS).join(", ");

function parseClient(name: string): Client {
  const client = findClient(name);
  if (!client) throw new InvalidArgumentError(`Choose one of: ${NAMES}.`);
  return client;
}

function fileOption(): Option {
  return new Option("--file <path>", "use this settings file").conflicts("project");
}

export function addInstall(program: Command): void {
  withRunOptions(program.command("install"))
    .description("add Stepwise to an MCP client's settings, with the server options given here")
    .argument("<client>", NAMES, parseClient)
    .addOption(toolsOption())
    .option("--print", "print the entry, and change nothing")
    .option("--project", "use the settings of the project in this folder, not the user's")
    .option("--portable", "with --project: write no path of this machine, so that the entry can be committed")
    .option("--hooks", "also set up the hooks that hold a model to its step (claude-code, codex, gemini-cli)")
    .addOption(fileOption())
    .action(async (client: Client, options: InstallOptions, command: Command) => {
      const { installClient } = await import("../setup/install-client.ts");
      installClient(client, settingsFrom(command), { ...options, data: command.optsWithGlobals().data });
    });
}

export function addUninstall(program: Command): void {
  program
    .command("uninstall")
    .description("remove Stepwise and its hooks from an MCP client's settings; workflows and runs stay")
    .argument("<client>", NAMES, parseClient)
    .option("--project", "use the settings of the project in this folder, not the user's")
    .addOption(fileOption())
    .addOption(new Option("--data <dir>").hideHelp())
    .action(async (client: Client, options: InstallOptions, command: Command) => {
      const { uninstallClient } = await import("../setup/uninstall-client.ts");
      uninstallClient(client, settingsFrom(command), options);
    });
}

/** A hook is answered before the commands are loaded, so this only describes it. */
export function addHook(program: Command): void {
  withWorkerOptions(program.command("hook"))
    .description("answer a client's hook, given as JSON on stdin; install --hooks sets this up")
    .option("--store-file <path>", "a file that holds the store's URL")
    .action((_: object, command: Command) => command.error("error: hook must be the first word, before any option"));
}
