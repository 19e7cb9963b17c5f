import { pathToFileURL } from "node:url";
import { Extensions, NO_EXTENSIONS } from "../actions/extensions.ts";
import type { Plugin } from "../actions/plugin.ts";
import { messageOf } from "../shared/errors.ts";
import type { Settings } from "../shared/settings.ts";
import type { ConfiguredPlugin } from "./config.ts";
import { readConfig } from "./config.ts";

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
      const { default: plugin } = await import(pathToFileURL(path).href);
      if (plugin === undefined) throw new Error("It has no default export.");
      extensions.add({ ...plugin, name: plugin?.name ?? name });
    } catch (error) {
      warn(`The plugin ${name} was not loaded. ${messageOf(error)}`);
    }
  }
  return extensions;
}

/** For a command that only reads workflows, and so can do without a configuration that is broken. */
export async function extensionsForReading(settings: Settings): Promise<Extensions> {
  try {
    const { plugins } = readConfig({ ...settings, warn: () => undefined });
    return await loadExtensions([], plugins, settings.warn);
  } catch (error) {
    settings.warn(`No plugins were loaded. ${messageOf(error)}`);
    return NO_EXTENSIONS;
  }
}
