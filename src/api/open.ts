import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { copyStarters } from "../catalog/starters.ts";
import type { Executor } from "../executors/executor.ts";
import { configFileOf, type Settings } from "../shared/settings.ts";
import { PRIVATE_FOLDER } from "../store/json/files.ts";
import { openStore } from "../store/open.ts";
import { Service } from "./core.ts";

/** Without a configuration there is none, and none of its code is loaded. */
async function openExecutor(settings: Settings): Promise<Executor | undefined> {
  if (!configFileOf(settings) && !settings.allowShell) return undefined;
  const { actsOnWorld, readConfig } = await import("./config.ts");
  const config = readConfig(settings);
  return actsOnWorld(config, settings)
    ? (await import("./open-executor.ts")).openOperator(config, settings)
    : undefined;
}

function offerImportsFolder({ data, store }: Settings): void {
  try {
    if (!store) mkdirSync(join(data, "imports"), { mode: PRIVATE_FOLDER });
  } catch {
    // It is there already, or the folder is read-only, which the first write will report.
  }
}

export async function openService(settings: Settings): Promise<Service> {
  const executor = await openExecutor(settings);
  const store = await openStore(settings);
  await copyStarters(store);
  offerImportsFolder(settings);
  const service = new Service(settings, store, executor);
  await service.files.sync();
  return service;
}
