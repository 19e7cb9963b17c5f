import type { Command } from "commander";
import { openInBrowser } from "../browser.ts";
import { settingsFrom, withRunOptions } from "../options.ts";
import { print } from "../output.ts";

async function connect(name: string, { open }: { open: boolean }, command: Command): Promise<void> {
  const { signInTo } = await import("../../api/open-executor.ts");
  await signInTo(settingsFrom(command), name, (url) => {
    print(`Open this address to sign in to ${name}:`, url.href);
    // The address comes from the connector, and the system would open other schemes too.
    if (open && /^https?:$/.test(url.protocol)) openInBrowser(url.href);
  });
  print(`Signed in to ${name}.`);
}

export function addConnect(program: Command): void {
  withRunOptions(program.command("connect"))
    .description("sign in to a connector with OAuth")
    .argument("<name>", "the connector's name in the configuration")
    .option("--no-open", "print the address without opening a browser")
    .action(connect);
}
