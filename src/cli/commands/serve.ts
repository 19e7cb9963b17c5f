import type { Command } from "commander";
import { mayHaveWork, preflight } from "../../api/preflight.ts";
import { serveOverStdio } from "../../mcp/stdio.ts";
import { DEFAULT_MAX_REPLY, DEFAULT_MAX_WAIT_MS } from "../../shared/settings.ts";
import { collect, loadService, settingsFrom, toolsOption, warn, wholeNumber, withRunOptions } from "../options.ts";

const HTTP_OPTIONS = ["--port", "--host", "--allowed-host", "--allowed-origin", "--rate-limit"];

function warnOfHttpOptions(command: Command): void {
  for (const option of command.options) {
    const isGiven = command.getOptionValue(option.attributeName()) !== undefined;
    if (isGiven && HTTP_OPTIONS.includes(option.long ?? "")) warn(`${option.long} has no effect without --http.`);
  }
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
  warnOfHttpOptions(command);
  await serveOverStdio({
    open: () => loadService(settings),
    tools: settings.tools,
    actsOnWorld: await preflight(settings),
    mayHaveWork: () => mayHaveWork(settings),
    warn: settings.warn,
  });
}

/** The program's own action, without a command: run the MCP server. */
export function addServe(program: Command): void {
  withRunOptions(program)
    .addOption(toolsOption())
    .option("--http", "serve streamable HTTP at /mcp instead of stdio")
    .option("--port <number>", "the HTTP port; 0 picks a free one (default: 3000)", wholeNumber(0, 65535))
    .option("--host <address>", "the HTTP address (default: 127.0.0.1)")
    .option("--allowed-host <name>", "a public host name that HTTP requests may use; may be repeated", collect)
    .option("--allowed-origin <url>", "a site whose pages may call /mcp from a browser; may be repeated", collect)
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
