import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { ConfiguredExecutor } from "../executors/configured-executor.ts";
import type { CredentialFile, Credentials } from "../executors/connectors/oauth.ts";
import { VERSION } from "../shared/package.ts";
import type { Settings } from "../shared/settings.ts";
import { readDocument, writeDocument } from "../store/json/documents.ts";
import { PRIVATE_FOLDER } from "../store/json/files.ts";
import type { Config } from "./config.ts";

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
  };
}

export function openOperator(
  { connectors, shell }: Config,
  { data, allowShell = false }: Settings,
): ConfiguredExecutor {
  const credentialsOf = (name: string): CredentialFile => credentialFile(join(data, "credentials"), name);
  return new ConfiguredExecutor({ connectors, shell, allowShell, version: VERSION, credentialsOf });
}
