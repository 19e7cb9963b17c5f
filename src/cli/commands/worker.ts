import type { Command } from "commander";
import { loadService, settingsFrom, withRunOptions } from "../options.ts";
import { printAside } from "../output.ts";
import { CALL_GRACE_MS, stopSignal } from "../shutdown.ts";

async function work(_: object, command: Command): Promise<void> {
  const stopped = stopSignal();
  const service = await loadService(settingsFrom(command));
  service.startWorker();
  printAside("The worker is running. Ctrl+C stops it.");
  await stopped;
  await service.close(CALL_GRACE_MS);
}

export function addWorker(program: Command): void {
  withRunOptions(program.command("worker"))
    .description("fire triggers, and do the server's share of every run: timers, commands, calls and agents")
    .action(work);
}
