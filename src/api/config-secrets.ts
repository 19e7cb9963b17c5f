import { vaultOf } from "../executors/vault.ts";
import { Secrets } from "../shared/secrets.ts";
import type { Settings } from "../shared/settings.ts";
import { type AuthConfig, type Config, readConfig } from "./config.ts";

/** Fills in what a configuration takes from the environment and from its vault. */
export function secretsOf({ secrets }: Config): Secrets {
  return new Secrets(vaultOf(secrets));
}

/** Who may call over HTTP, with every secret filled in. The warnings come when the service opens. */
export async function readAuthConfig(settings: Settings): Promise<AuthConfig> {
  const config = readConfig({ ...settings, warn: () => undefined });
  const { tokens, oauth, publicUrl } = config;
  const secrets = secretsOf(config);
  return { ...(await secrets.fetchInto(secrets.expand({ tokens, oauth }))), publicUrl };
}
