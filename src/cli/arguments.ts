// Settings as the words that give them to another process. A store's URL is left out, as it may hold a password.
import { expandPath, type Settings } from "../shared/settings.ts";

export function storeArguments({ data }: Settings): string[] {
  return data === expandPath("~/.stepwise") ? [] : ["--data", data];
}

export function runArguments(settings: Settings): string[] {
  const { config, workflowFolders = [], allowShell, tools } = settings;
  return [
    ...storeArguments(settings),
    ...(config ? ["--config", config] : []),
    ...workflowFolders.flatMap((folder) => ["--workflows", folder]),
    ...(allowShell ? ["--allow-shell"] : []),
    ...(tools ? ["--tools", tools] : []),
  ];
}
