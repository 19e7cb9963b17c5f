// What a configuration lets the server do, as the plain data that a run keeps.

import type { Abilities, ConnectorTerms } from "../actions/abilities.ts";
import type { Extensions } from "../actions/extensions.ts";
import { digestOf } from "../shared/digest.ts";
import { Secrets, type Vault } from "../shared/secrets.ts";
import type { Json } from "../shared/values.ts";
import { copyOf } from "../shared/values.ts";
import { hasPosixShell } from "./commands.ts";
import type { ConnectorConfig, SecretConfig, ShellConfig } from "./config.ts";
import { vaultOf } from "./vault.ts";

export interface Permissions {
  /** An entry that could not be read is given as the reason. */
  connectors: Record<string, ConnectorConfig | Error>;
  shell: ShellConfig;
  secrets: Record<string, SecretConfig | Error>;
  allowShell: boolean;
  extensions: Extensions;
}

/** What a connector is and where it points. Its secrets are left out, so that a new token makes no new connector. */
function termsOf(written: ConnectorConfig | Error, vault: Vault): ConnectorTerms {
  if (written instanceof Error) return {};
  try {
    const secrets = new Secrets(vault);
    const { command, args, env, cwd, url, allow, deny, only } = secrets.expand(written);
    const origin = url && URL.canParse(url) ? new URL(url).origin : undefined;
    const identity = secrets.redact(copyOf({ command, args, env, cwd, url }) as Json);
    return copyOf({ fingerprint: digestOf([identity, origin]).slice(0, 16), allow, deny, only });
  } catch {
    // A call to it fails, and says which variable is missing.
    return {};
  }
}

/** A missing variable is left for the command to report. */
function expandedShell(written: ShellConfig, secrets: Secrets): ShellConfig {
  try {
    return secrets.expand(written);
  } catch {
    return written;
  }
}

export function abilitiesOf(permissions: Permissions): Abilities {
  const { connectors, shell: written, allowShell, extensions } = permissions;
  const vault = vaultOf(permissions.secrets);
  const secrets = new Secrets(vault);
  const { allow = [], env = {} } = expandedShell(written, secrets);
  const variables = Object.entries(env).map(([name, value]) => [
    name,
    digestOf(secrets.redactText(value)).slice(0, 16),
  ]);
  const terms = Object.entries(connectors).map(([name, entry]) => [name, termsOf(entry, vault)]);
  return {
    ...(allowShell && hasPosixShell() && { shell: true }),
    ...(allow.length > 0 && { programs: allow }),
    ...(variables.length > 0 && { shell_env: Object.fromEntries(variables) }),
    ...(terms.length > 0 && { connectors: Object.fromEntries(terms) }),
    ...(extensions.actions.size > 0 && { plugins: [...extensions.actions.keys()] }),
  };
}
