import type { Abilities } from "../actions/abilities.ts";
import { Extensions, NO_EXTENSIONS } from "../actions/extensions.ts";
import type { Plugin } from "../actions/plugin.ts";
import { messageOf } from "../shared/errors.ts";
import { importFile } from "../shared/import-file.ts";
import type { Settings } from "../shared/settings.ts";
import { actsOnWorld, type ConfiguredPlugin, readConfig } from "./config.ts";

/**
 * The plugins that a program gave, and those that the configuration names. One of the latter that cannot be loaded
 * is reported and left out, so that it stops only the workflows that need it.
 */
export async function loadExtensions(
  given: Plugin[],
  configured: ConfiguredPlugin[],
  warn: (message: string) => void,
): Promise<Extensions> {
  const extensions = new Extensions();
  for (const plugin of given) extensions.add(plugin);
  for (const { name, path } of configured) {
    try {
      const plugin = (await importFile(path)).default as Plugin | undefined;
      if (plugin === undefined) throw new Error("It has no default export.");
      extensions.add({ ...plugin, name: plugin?.name ?? name });
    } catch (error) {
      warn(`The plugin ${name} was not loaded. ${messageOf(error)}`);
    }
  }
  return extensions;
}

/** The plugins and abilities that a server with these settings would have. A broken configuration only gets a warning. */
export async function meansForReading(settings: Settings): Promise<{ extensions: Extensions; abilities: Abilities }> {
  try {
    const config = readConfig({ ...settings, warn: () => undefined });
    const extensions = await loadExtensions([], config.plugins, settings.warn);
    if (!actsOnWorld(config, settings)) return { extensions, abilities: {} };
    const { openExecutor } = await import("./open-executor.ts");
    return { extensions, abilities: openExecutor(config, settings, extensions).abilities };
  } catch (error) {
    settings.warn(`The configuration was left out. ${messageOf(error)}`);
    return { extensions: NO_EXTENSIONS, abilities: {} };
  }
}
