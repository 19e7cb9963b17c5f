import type { Command } from "commander";
import { serveOverStdio } from "../../mcp/stdio.ts";
import { configFileOf, DEFAULT_MAX_REPLY, DEFAULT_MAX_WAIT_MS, type Settings } from "../../shared/settings.ts";
import { prepareFolder } from "../../store/json/folder.ts";
import { collect, loadService, settingsFrom, wholeNumber, withRunOptions } from "../options.ts";

/** Says whether the server may act on the world. A configuration that cannot be used throws. */
async function checkConfig(settings: Settings): Promise<boolean> {
  if (!configFileOf(settings)) return settings.allowShell === true;
  const { actsOnWorld, readConfig } = await import("../../api/config.ts");
  // Its warnings come when the service opens.
  return actsOnWorld(readConfig({ ...settings, warn: () => undefined }), settings);
}

async function serve(command: Command): Promise<void> {
  const [word] = command.args;
  if (word !== undefined) {
    const { didYouMean } = await import("../../shared/suggest.ts");
    command.error(
      `error: unknown command '${word}'.${didYouMean(
        word,
        command.commands.map((known) => known.name()),
      )}`,
    );
  }
  const settings = settingsFrom(command);
  if (command.opts().http) {
    const { serveOverHttp } = await import("./serve-http.ts");
    await serveOverHttp(settings, command.opts());
    return;
  }
  // A store that cannot be used stops the server now, with a message in the client's log.
  if (!settings.store) prepareFolder(settings.data);
  await serveOverStdio(() => loadService(settings), await checkConfig(settings));
}

/** The program's own action, without a command: run the MCP server. */
export function addServe(program: Command): void {
  withRunOptions(program)
    .option("--http", "serve streamable HTTP at /mcp instead of stdio")
    .option("--port <number>", "the HTTP port; 0 picks a free one (default: 3000)", wholeNumber(0, 65535))
    .option("--host <address>", "the HTTP address (default: 127.0.0.1)")
    .option("--allowed-host <name>", "a public host name that HTTP requests may use; may be repeated", collect)
    .option(
      "--rate-limit <number>",
      "HTTP requests a minute for each caller; 0 for none (default: 6000 with authentication)",
      wholeNumber(0),
    )
    .option(
      "--max-reply <characters>",
      `the longest reply about a run (default: ${DEFAULT_MAX_REPLY})`,
      wholeNumber(500),
    )
    .option(
      "--max-wait <ms>",
      `the longest that a call waits (default: ${DEFAULT_MAX_WAIT_MS})`,
      wholeNumber(0, 3_600_000),
    )
    .allowExcessArguments()
    .action((_, command: Command) => serve(command));
}
