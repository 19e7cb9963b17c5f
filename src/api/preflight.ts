import { hasConfig, type Settings } from "../shared/settings.ts";
import { mayHaveDueRuns, prepareFolder } from "../store/json/folder.ts";

/**
 * The quick checks with which a server starts, so that a folder or a configuration that cannot be used stops it with
 * a message in the client's log. Says whether the server may act on the world.
 */
export async function preflight(settings: Settings): Promise<boolean> {
  if (!settings.store) prepareFolder(settings.data);
  if (!hasConfig(settings)) return settings.allowShell === true;
  const { actsOnWorld, readConfig } = await import("./config.ts");
  // Its warnings come when the service opens.
  return actsOnWorld(readConfig({ ...settings, warn: () => undefined }), settings);
}

/** Whether a worker may have something to do. Until then, a server that nobody has called need not load the engine. */
export function mayHaveWork({ store, data }: Settings): boolean {
  return store !== undefined || mayHaveDueRuns(data);
}
