// Secrets that a vault's own command line gives.

import { MEGABYTE } from "../shared/limits.ts";
import type { Vault } from "../shared/secrets.ts";
import { oneLine, shorten } from "../shared/values.ts";
import type { SecretConfig } from "./config.ts";
import { runToEnd } from "./run-to-end.ts";

/** Long enough to unlock a vault by hand. */
const DEFAULT_TIMEOUT_MS = 60_000;

async function fetchSecret(config: SecretConfig | Error): Promise<string> {
  if (config instanceof Error) throw config;
  const { command, cwd, timeout_ms: timeoutMs = DEFAULT_TIMEOUT_MS } = config;
  const signal = AbortSignal.timeout(timeoutMs);
  // A vault finds its own sign-in through the environment.
  const launch = { input: "", env: process.env as Record<string, string>, cwd, signal };
  const { stdout, stderrTail, failure } = await runToEnd(command[0] ?? "", command, launch, MEGABYTE);
  if (signal.aborted)
    throw new Error(`${command[0]} gave no answer in ${timeoutMs} ms. Unlock the vault, or raise timeout_ms.`);
  // What it printed may be the secret, so only its complaint is repeated.
  if (failure) throw new Error(`${failure} ${shorten(oneLine(stderrTail), 200)}`.trim());
  const secret = stdout.replace(/(\r?\n)+$/, "");
  if (!secret)
    throw new Error(`${command[0]} printed nothing. Check the command under "secrets" in the configuration.`);
  return secret;
}

export function vaultOf(secrets: Record<string, SecretConfig | Error>): Vault {
  return Object.fromEntries(Object.entries(secrets).map(([name, config]) => [name, () => fetchSecret(config)]));
}
