import { type Command, InvalidArgumentError, Option } from "commander";
import { settingsFrom, withRunOptions } from "../options.ts";
import { CLIENTS, type Client, findClient } from "../setup/clients.ts";
import type { InstallOptions } from "../setup/install-client.ts";

const NAMES = Object.keys(CLIENTS).join(", ");

function parseClient(name: string): Client {
  const client = findClient(name);
  if (!client) throw new InvalidArgumentError(`Choose one of: ${NAMES}.`);
  return client;
}

export function addInstall(program: Command): void {
  withRunOptions(program.command("install"))
    .description("add Stepwise to an MCP client's settings, with the server options given here")
    .argument("<client>", NAMES, parseClient)
    .option("--print", "print the entry, and change nothing")
    .option("--project", "use the settings of the project in this folder, not the user's")
    .addOption(new Option("--file <path>", "use this settings file").conflicts("project"))
    .action(async (client: Client, options: InstallOptions, command: Command) => {
      const { installClient } = await import("../setup/install-client.ts");
      installClient(client, settingsFrom(command), options);
    });
}
