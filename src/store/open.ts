import { MEMORY_STORE, type Settings } from "../shared/settings.ts";
import { prepareFolder } from "./json/folder.ts";
import { JsonStore } from "./json/json-store.ts";
import type { Store } from "./store.ts";

export async function openStore(settings: Settings): Promise<Store> {
  if (settings.store === MEMORY_STORE) return new (await import("./memory-store.ts")).MemoryStore();
  if (settings.store) {
    const { PostgresStore } = await import("./postgres/postgres-store.ts");
    return PostgresStore.open(settings.store);
  }
  return openJsonStore(settings);
}

export function openJsonStore(settings: Settings): JsonStore {
  const warning = prepareFolder(settings.data);
  if (warning) settings.warn(warning);
  return new JsonStore(settings.data, settings.manyCallers);
}
