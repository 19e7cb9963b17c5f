import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import type { Secrets } from "../../shared/secrets.ts";
import type { ConnectorConfig } from "../config.ts";

/** An entry with the variables of its `envFile`. Those in its own `env` win. */
export function withEnvFile(config: ConnectorConfig, secrets: Secrets): ConnectorConfig {
  if (config.envFile === undefined) return config;
  try {
    const variables = parseEnv(readFileSync(config.envFile, "utf8").replace(/^\uFEFF/, "")) as Record<string, string>;
    for (const [name, value] of Object.entries(variables)) secrets.addVariable(name, value);
    return { ...config, env: { ...variables, ...config.env } };
  } catch (error) {
    throw new StepwiseError(`its envFile cannot be read (${messageOf(error)})`);
  }
}
