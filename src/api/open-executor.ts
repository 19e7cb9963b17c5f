import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { type Extensions, NO_EXTENSIONS } from "../actions/extensions.ts";
import { ConfiguredExecutor } from "../executors/configured-executor.ts";
import type { CredentialFile, Credentials } from "../executors/connectors/oauth.ts";
import { type Clock, systemClock } from "../shared/clock.ts";
import { withFileLock } from "../shared/file-lock.ts";
import { PRIVATE_FOLDER } from "../shared/files.ts";
import { VERSION } from "../shared/package.ts";
import type { Settings } from "../shared/settings.ts";
import { readDocument, writeDocument } from "../store/json/documents.ts";
import { type Config, readConfig } from "./config.ts";

function credentialFile(folder: string, connector: string): CredentialFile {
  const path = join(folder, `${encodeURIComponent(connector)}.json`);
  return {
    read() {
      try {
        return readDocument<Credentials>(path);
      } catch {
        // The parser's message could quote a token. Without credentials, the user is told to sign in again.
        return undefined;
      }
    },
    write(credentials) {
      mkdirSync(folder, { recursive: true, mode: PRIVATE_FOLDER });
      writeDocument(path, credentials, "replace");
    },
    alone: (work) => withFileLock(`${path}.lock`, work),
  };
}

export function openExecutor(
  config: Config,
  { data, allowShell = false, standIn }: Settings,
  extensions: Extensions = NO_EXTENSIONS,
  clock: Clock = systemClock,
): ConfiguredExecutor {
  const credentialsOf = (name: string): CredentialFile => credentialFile(join(data, "credentials"), name);
  return new ConfiguredExecutor({ ...config, allowShell, standIn, extensions, clock, version: VERSION, credentialsOf });
}

/** Signs in to a connector with OAuth. */
export function signInTo(settings: Settings, connector: string, sendUserTo: (url: URL) => void): Promise<void> {
  return openExecutor(readConfig(settings), settings).signIn(connector, sendUserTo);
}
