import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { dataFolder, type Settings } from "../../shared/settings.ts";
import { print } from "../output.ts";
import { type Client, SERVER_NAME } from "./clients.ts";
import { hooksFileFor, ownHooksIn, removeHooks, storeFileFor } from "./hook-entries.ts";
import { scriptIn } from "./launcher.ts";
import { isRemote, launchFor, optionIn, type Scope, serverFileFor, wordsOf } from "./server-entry.ts";
import { SettingsFiles } from "./settings-file.ts";

/** The hooks serve the entry in the client's usual file too, so they stay while that does. */
function hasOtherEntry(client: Client, files: SettingsFiles, { file }: Scope): boolean {
  return file !== undefined && files.open(serverFileFor(client, {})).get(client.key, SERVER_NAME) !== undefined;
}

/** Takes out what `install` put in. Workflows and runs are the user's, and stay. */
export function uninstallClient(client: Client, settings: Settings, scope: Scope): void {
  const files = new SettingsFiles();
  const server = files.open(serverFileFor(client, scope));
  const entry = server.get(client.key, SERVER_NAME);
  const launch = launchFor([], settings, entry);
  if (isRemote(entry))
    print(`"${SERVER_NAME}" in ${server.path} is a remote server, which install did not add. It stays.`);
  else server.remove([client.key, SERVER_NAME]);
  const hooks = client.hooks && !hasOtherEntry(client, files, scope) && files.open(hooksFileFor(client.hooks, scope));
  if (hooks) removeHooks(hooks, ownHooksIn(hooks));

  if (files.changed.length === 0) {
    print(`There is nothing of Stepwise's to remove in ${server.path}.`);
    return;
  }
  for (const file of files.changed) {
    file.save({ keepsBackup: false });
    print(`Removed Stepwise from ${file.path}.`);
  }
  if (hooks) rmSync(storeFileFor(launch, hooks.path), { force: true });
  const data = dataFolder(optionIn(launch.options, "--data") ?? launch.data);
  print(`Restart ${client.title}. Your workflows and runs stay in ${launch.store ? "the database" : data}.`);
  const copy = scriptIn(join(data, "app"));
  if (wordsOf(entry).includes(copy))
    print(`Other clients may use the copy of Stepwise in ${dirname(dirname(copy))}. If none does, delete it.`);
}
