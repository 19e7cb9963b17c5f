import type { Command } from "commander";
import { connectorLines } from "../../render/connectors.ts";
import { withRunOptions, withService } from "../options.ts";
import { print, printJson } from "../output.ts";

export function addConnectors(program: Command): void {
  withRunOptions(program.command("connectors"))
    .description("start each connector, and show its health and tools")
    .option("--json", "print JSON")
    .action(({ json }: { json?: boolean }, command: Command) =>
      withService(command, async (service) => {
        const reports = await service.connectors();
        if (json) printJson({ connectors: reports });
        else print(...connectorLines(reports));
        if (reports.some(({ status }) => status === "failed")) process.exitCode = 1;
      }),
    );
}
