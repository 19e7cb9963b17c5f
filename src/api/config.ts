import { dirname, resolve } from "node:path";
import * as z from "zod";
import { type ConnectorConfig, connectorSchema, type ShellConfig, shellSchema } from "../executors/config.ts";
import { decodeBytes } from "../importers/reading/decode.ts";
import { readJson } from "../importers/reading/json.ts";
import { readBytes } from "../importers/reading/project-files.ts";
import { ROLES } from "../shared/caller.ts";
import { formatPath, formatProblems, messageOf, problemsError, StepwiseError } from "../shared/errors.ts";
import { configFileOf, expandHome, hasConfig, type Settings } from "../shared/settings.ts";
import { nearest } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";
import { type RecipientsConfig, readRecipients } from "./config-recipients.ts";

const fileSchema = z.object({
  mcpServers: z.record(z.string(), z.unknown()).optional(),
  shell: shellSchema.optional(),
  plugins: z.unknown().optional(),
  agents: z.unknown().optional(),
  default_agent: z.unknown().optional(),
  channels: z.unknown().optional(),
  public_url: z.unknown().optional(),
  tokens: z
    .array(z.strictObject({ name: z.string().min(1), token: z.string().min(1), role: z.enum(ROLES) }))
    .optional(),
  oauth: z
    .strictObject({ issuer: z.string().min(1), audience: z.string().min(1), jwks_uri: z.string().optional() })
    .optional(),
});

export type AuthConfig = Pick<z.infer<typeof fileSchema>, "tokens" | "oauth">;

export interface ConfiguredPlugin {
  /** Its path as the configuration has it. */
  name: string;
  path: string;
}

export interface Config extends AuthConfig, RecipientsConfig {
  /** An entry that cannot be used is given as the reason, and does not spoil the others. */
  connectors: Record<string, ConnectorConfig | Error>;
  shell: ShellConfig;
  plugins: ConfiguredPlugin[];
}

/** Other clients' fields are passed over, but a slip such as `denny` must not quietly switch a rule off. */
function slipsIn(given: JsonObject, known: string[]): string[] {
  const unknown = Object.keys(given).filter((field) => !known.includes(field));
  return unknown.flatMap((field) => {
    const meant = nearest(field, known);
    return meant ? [`"${field}" has no effect. Did you mean "${meant}"?`] : [];
  });
}

function readConnector(given: Json, folder: string, warn: (message: string) => void): ConnectorConfig | Error {
  if (!isObject(given)) return new Error("Its entry must be an object with command or url.");
  const { httpUrl, serverUrl, transport, ...own } = given;
  const aliased = { url: httpUrl ?? serverUrl, type: typeof transport === "string" ? transport : undefined, ...own };
  const { data, error } = connectorSchema.safeParse(aliased, { reportInput: true });
  if (!data) return new Error(formatProblems(zodProblems(error.issues)).join(" "));
  if (!data.command && !data.url) return new Error("Its entry needs command or url.");
  for (const slip of slipsIn(own, Object.keys(connectorSchema.shape))) warn(slip);
  const cwd = data.cwd && (data.cwd.includes("${") ? data.cwd : resolve(folder, expandHome(data.cwd)));
  return { ...data, command: data.command && expandHome(data.command), args: data.args?.map(expandHome), cwd };
}

/** A file that was written for another program may use this name for something else, and must still be usable. */
function readPlugins(given: unknown, folder: string, warn: (message: string) => void): ConfiguredPlugin[] {
  const { data: names } = z.array(z.string().min(1)).safeParse(given ?? []);
  if (!names) warn('"plugins" has no effect. Give a list of paths, such as ["./my-plugin.mjs"].');
  return (names ?? []).map((name) => ({ name, path: resolve(folder, expandHome(name)) }));
}

function readFile(path: string, warn: (message: string) => void): Json {
  try {
    return readJson(decodeBytes(readBytes(path), warn)).value;
  } catch (error) {
    throw new StepwiseError(`The configuration ${path} cannot be read. ${messageOf(error)}`);
  }
}

/** The operator's configuration. It is read once, at the start, and no tool can change it. */
export function readConfig(settings: Settings): Config {
  if (!hasConfig(settings)) return { connectors: {}, shell: {}, plugins: [], agents: {}, channels: {} };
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
  for (const slip of slipsIn(given as JsonObject, Object.keys(fileSchema.shape))) warn(slip);
  const connectors = Object.entries(data.mcpServers ?? {})
    .filter(([, entry]) => !(isObject(entry) && entry.disabled === true))
    .map(
      ([name, entry]) =>
        [name, readConnector(entry as Json, folder, (slip) => warn(`mcpServers.${name}: ${slip}`))] as const,
    );
  return {
    connectors: Object.fromEntries(connectors),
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
