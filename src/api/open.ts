import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { NO_EXTENSIONS } from "../actions/extensions.ts";
import type { Plugin } from "../actions/plugin.ts";
import { copyStarters } from "../catalog/starters.ts";
import { type Clock, systemClock } from "../shared/clock.ts";
import { PRIVATE_FOLDER } from "../shared/files.ts";
import { hasConfig, type Settings } from "../shared/settings.ts";
import { openStore } from "../store/open.ts";
import { assembleCore, type CoreSetup } from "./core.ts";
import { Service } from "./service.ts";

/** What a program can give besides settings. */
export interface Embedding {
  plugins?: Plugin[];
  clock?: Clock;
}

/** Without a configuration or plugins the server makes no calls, and none of that code is loaded. */
async function equip(
  settings: Settings,
  plugins: Plugin[],
  clock: Clock,
): Promise<Pick<CoreSetup, "extensions" | "executor" | "publicUrl">> {
  const isBare = !hasConfig(settings) && !settings.allowShell && !settings.standIn && plugins.length === 0;
  if (isBare) return { extensions: NO_EXTENSIONS };
  const [{ actsOnWorld, readConfig }, { loadExtensions }] = await Promise.all([
    import("./config.ts"),
    import("./plugins.ts"),
  ]);
  const config = readConfig(settings);
  const extensions = await loadExtensions(plugins, config.plugins, settings.warn);
  if (!actsOnWorld(config, settings) && extensions.actions.size === 0) return { extensions };
  const { openExecutor } = await import("./open-executor.ts");
  return { extensions, executor: openExecutor(config, settings, extensions, clock), publicUrl: config.publicUrl };
}

function offerImportsFolder({ data, store }: Settings): void {
  try {
    if (!store) mkdirSync(join(data, "imports"), { mode: PRIVATE_FOLDER });
  } catch {
    // It is there already, or the folder is read-only, which the first write will report.
  }
}

export async function openService(
  settings: Settings,
  { plugins = [], clock = systemClock }: Embedding = {},
): Promise<Service> {
  const equipment = await equip(settings, plugins, clock);
  const store = await openStore(settings);
  await copyStarters(store);
  offerImportsFolder(settings);
  const core = assembleCore({ settings, store, clock, ...equipment });
  await core.files.sync();
  return new Service(core);
}
