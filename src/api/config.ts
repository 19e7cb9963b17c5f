import { dirname, resolve } from "node:path";
import * as z from "zod";
import {
  type ConnectorConfig,
  type SecretConfig,
  type ShellConfig,
  secretSchema,
  shellSchema,
} from "../executors/config.ts";
import { decodeBytes } from "../importers/reading/decode.ts";
import { readJson } from "../importers/reading/json.ts";
import { readBytes } from "../importers/reading/project-files.ts";
import { unfenced } from "../importers/reading/syntax.ts";
import { type Wanted, withTypedNumbers } from "../importers/reading/typed-numbers.ts";
import type { Segment } from "../language/paths.ts";
import { ROLES } from "../shared/caller.ts";
import { formatPath, messageOf, problemsError, StepwiseError } from "../shared/errors.ts";
import { configFileOf, expandHome, hasConfig, type Settings } from "../shared/settings.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../shared/values.ts";
import { isSwitchedOff, readConnector } from "./config-connectors.ts";
import { readEntry, readSection } from "./config-entries.ts";
import { type RecipientsConfig, readRecipients } from "./config-recipients.ts";

const fileSchema = z.object({
  mcpServers: z.record(z.string(), z.unknown()).optional(),
  shell: shellSchema.optional(),
  secrets: z.unknown().optional(),
  plugins: z.unknown().optional(),
  agents: z.unknown().optional(),
  default_agent: z.unknown().optional(),
  channels: z.unknown().optional(),
  public_url: z.unknown().optional(),
  tokens: z
    .array(z.strictObject({ name: z.string().min(1), token: z.string().min(1), role: z.enum(ROLES) }))
    .optional(),
  oauth: z
    .strictObject({
      issuer: z.string().min(1),
      audience: z.string().min(1),
      jwks_uri: z.string().optional(),
      scope_prefix: z.string().optional(),
    })
    .optional(),
});

export type AuthConfig = Pick<z.infer<typeof fileSchema>, "tokens" | "oauth"> & Pick<RecipientsConfig, "publicUrl">;

export interface ConfiguredPlugin {
  /** Its path as the configuration has it. */
  name: string;
  path: string;
}

export interface Config extends AuthConfig, RecipientsConfig {
  /** An entry that cannot be used is given as the reason, and does not spoil the others. */
  connectors: Record<string, ConnectorConfig | Error>;
  shell: ShellConfig;
  secrets: Record<string, SecretConfig | Error>;
  plugins: ConfiguredPlugin[];
}

/** Where other clients list their servers. */
const OTHERS_SERVERS = /^(servers|mcp|mcp_servers|context_servers|command|url)$/;

function warnOfUnknown(given: JsonObject, warn: (message: string) => void): void {
  const known = Object.keys(fileSchema.shape);
  for (const field of Object.keys(given).filter((name) => !known.includes(name) && !name.startsWith("$"))) {
    const hint = OTHERS_SERVERS.test(field) ? ' List servers by name under "mcpServers".' : didYouMean(field, known);
    warn(`${quoted(field)} has no effect.${hint}`);
  }
}

function readSecret(given: Json, name: string, cwd: string): SecretConfig | Error {
  if (!/^\w+$/.test(name)) return new Error("A secret's name has only letters, digits and underscores.");
  const read = isObject(given)
    ? readEntry(secretSchema, given)
    : new Error("Its entry must be an object with command.");
  return read instanceof Error ? read : { ...read, command: read.command.map(expandHome), cwd };
}

/** A file that was written for another program may use this name for something else, and must still be usable. */
function readPlugins(given: unknown, folder: string, warn: (message: string) => void): ConfiguredPlugin[] {
  const { data: names } = z.array(z.string().min(1)).safeParse(given ?? []);
  if (!names) warn('"plugins" has no effect. Give a list of paths, such as ["./my-plugin.mjs"].');
  return (names ?? []).map((name) => ({ name, path: resolve(folder, expandHome(name)) }));
}

const TEXT_FIELDS = ["args", "command", "env", "headers"];

function readFile(path: string, warn: (message: string) => void): Json {
  try {
    const text = unfenced(decodeBytes(readBytes(path), warn));
    const wantedAt = (at: Segment[]): Wanted =>
      at.some((key) => TEXT_FIELDS.includes(String(key))) ? "text" : "number";
    return withTypedNumbers({ read: (reading) => readJson(text, reading).value, wantedAt, warn });
  } catch (error) {
    throw new StepwiseError(`The configuration ${path} cannot be read. ${messageOf(error)}`);
  }
}

/** The operator's configuration. It is read once, at the start, and no tool can change it. */
export function readConfig(settings: Settings): Config {
  if (!hasConfig(settings)) return { connectors: {}, shell: {}, secrets: {}, plugins: [], agents: {}, channels: {} };
  const file = configFileOf(settings);
  const path = file ?? "option";
  const folder = file ? dirname(file) : process.cwd();
  const warn = (message: string): void => settings.warn(`${file ?? "config"}: ${message}`);
  const given = file ? readFile(file, warn) : settings.inlineConfig;
  // Values are left out of these messages, since one may be a token.
  const { data, error } = fileSchema.safeParse(given);
  if (!data)
    throw problemsError(
      `The configuration ${path} is not valid:`,
      error.issues.map(({ path: at, message }) => ({ path: formatPath(at), message })),
    );
  warnOfUnknown(given as JsonObject, warn);
  const mcpServers = Object.fromEntries(
    Object.entries(data.mcpServers ?? {}).filter(([, entry]) => !isSwitchedOff(entry)),
  );
  const connectorOf = (entry: Json, name: string): ConnectorConfig | Error =>
    readConnector(entry, folder, (message) => warn(`mcpServers.${name}: ${message}`));
  return {
    connectors: readSection({ mcpServers } as JsonObject, "mcpServers", connectorOf, warn),
    secrets: readSection(given as JsonObject, "secrets", (entry, name) => readSecret(entry, name, folder), warn),
    shell: data.shell ?? {},
    plugins: readPlugins(data.plugins, folder, warn),
    ...readRecipients(given as JsonObject, warn),
    tokens: data.tokens,
    oauth: data.oauth,
  };
}

/** Whether the server may make calls or run commands itself. */
export function actsOnWorld(
  { connectors, shell, plugins, agents, channels }: Config,
  { allowShell, standIn }: Settings,
): boolean {
  const lists = [...[connectors, agents, channels].map(Object.keys), shell.allow ?? [], plugins];
  return allowShell === true || standIn !== undefined || lists.some((list) => list.length > 0);
}
