import { randomBytes } from "node:crypto";
import type { Command } from "commander";
import { STUDIO_PORT } from "../../shared/settings.ts";
import { wholeNumber, withService, withWorkerOptions } from "../options.ts";
import { print } from "../output.ts";
import { stopSignal } from "../shutdown.ts";

const HOST = "127.0.0.1";

async function serveStudio({ port, open }: { port?: number; open: boolean }, command: Command): Promise<void> {
  const { studioApp } = await import("../../http/studio/routes.ts");
  const { listen } = await import("../../http/listener.ts");
  const { openInBrowser } = await import("../browser.ts");
  await withService(command, async (service) => {
    const secret = randomBytes(32).toString("base64url");
    const app = await studioApp(service, secret);
    const listener = await (port === undefined
      ? listen(app, HOST, STUDIO_PORT).catch(() => listen(app, HOST, 0))
      : listen(app, HOST, port));
    const stopped = stopSignal();
    service.announce({ url: listener.origin });
    service.startWorker();
    const url = `${listener.origin}/#token=${secret}`;
    print(`Studio is at ${url}`, "The address holds a secret, so keep it to yourself. Ctrl+C stops Studio.");
    if (open) openInBrowser(url);
    await stopped;
    await listener.close();
  });
}

export function addStudio(program: Command): void {
  withWorkerOptions(program.command("studio"))
    .description("see, approve and edit workflows in a browser")
    .option("--port <number>", `the port; 0 picks a free one (default: ${STUDIO_PORT} if free)`, wholeNumber(0, 65535))
    .option("--no-open", "print the address without opening a browser")
    .action(serveStudio);
}
