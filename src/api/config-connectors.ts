// An entry of `mcpServers`, which is often pasted from another client. What it says is obeyed, or named as having no effect.

import { basename, resolve } from "node:path";
import { type ConnectorConfig, connectorSchema } from "../executors/config.ts";
import { expandHome } from "../shared/settings.ts";
import { didYouMean, nearest } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject, ownField, quoted, textsIn } from "../shared/values.ts";
import { readFields } from "./config-entries.ts";

/** Other clients' names for our fields. */
const ALIASES: Record<string, string> = {
  httpUrl: "url",
  serverUrl: "url",
  transport: "type",
  env_file: "envFile",
  excludeTools: "deny",
  disabledTools: "deny",
  disabled_tools: "deny",
  includeTools: "only",
  enabled_tools: "only",
};
const OAUTH_ALIASES: Record<string, string> = {
  clientId: "client_id",
  clientSecret: "client_secret",
  callbackPort: "callback_port",
  scopes: "scope",
};
const FIELDS = Object.keys(connectorSchema.shape);
const OAUTH_FIELDS = Object.keys(connectorSchema.shape.oauth.unwrap().shape);
/** They say something only to a reader. */
const REMARKS = /^(description|name|title|icon|_?comment|\$comment|\/\/)$/;
/** They let another client call tools unasked. Without them, more is asked, which is safe. */
const APPROVALS = /^(alwaysAllow|autoApprove|trust)$/;
const MAY_RESTRICT =
  /tools|[ei][nx]clud|den[yi]|disab|enab|block|forbid|allow|only|restrict|sandbox|permission|polic|scope|list$/i;
const OTHERS_VARIABLE = /\$\{(?!env:)\w+:(?!-)[^}]*\}|\{\{\s*(vault|secrets?)[:.][^}]*\}\}|(?<!\$)\{(env|file):[^}]*\}/;
const BARE_VARIABLE = /(?<![\w$\\])\$([A-Z_][A-Z\d_]*)(?![a-z\w])/g;
const SHELL = /^(\w*sh|cmd|powershell|pwsh)(\.exe)?$/i;

class Refusal extends Error {}

function renamed(given: JsonObject, aliases: Record<string, string>): JsonObject {
  const fields = new Map<string, Json>();
  // Our own name is read last, and wins.
  const entries = Object.entries(given).sort(
    ([first], [second]) => Number(second in aliases) - Number(first in aliases),
  );
  for (const [name, value] of entries) {
    const field = ownField(aliases, name) ?? name;
    const earlier = fields.get(field);
    if (field === "only" && earlier !== undefined)
      throw new Refusal(`It has two lists of the only tools. Remove "${name}".`);
    const isList = field === "deny" && earlier !== undefined;
    fields.set(field, isList ? [earlier, value].flat() : value);
  }
  return Object.fromEntries(fields);
}

function checkUnknown(given: JsonObject, known: string[], prefix: string, warn: (message: string) => void): void {
  for (const name of Object.keys(given).filter((field) => !known.includes(field) && !REMARKS.test(field))) {
    const [field, hint] = [quoted(prefix + name), didYouMean(name, known)];
    const mayRestrict = MAY_RESTRICT.test(`${name} ${nearest(name, ["allow", "deny", "disabled", "max_calls"]) ?? ""}`);
    if (APPROVALS.test(name)) {
      if (textsIn(given[name]).length > 0 || given[name] === true)
        warn(`${field} has no effect. To let tools run unasked, list them in "allow".`);
    } else if (mayRestrict) {
      throw new Refusal(
        `${field} is not known, and may be meant to restrict it.${hint} Say it with "allow", "deny" or "only", or remove it.`,
      );
    } else {
      warn(`${field} has no effect.${hint}`);
    }
  }
}

function oauthOf(given: Json | undefined, warn: (message: string) => void): Json | undefined {
  if (!isObject(given)) return given;
  const { enabled, ...oauth } = renamed(given, OAUTH_ALIASES);
  if (enabled === false) return undefined;
  if (given.clientSecret !== undefined && oauth.grant === undefined) {
    throw new Refusal(
      'Other clients use oauth.clientId and oauth.clientSecret for a sign-in, and Stepwise would act without one. Add "grant" to oauth: "authorization_code" for a sign-in, or "client_credentials".',
    );
  }
  checkUnknown(oauth, OAUTH_FIELDS, "oauth.", warn);
  return Array.isArray(oauth.scope) ? { ...oauth, scope: oauth.scope.join(" ") } : oauth;
}

/** `$NAME` as `${NAME}`. A shell reads its own script. */
function withBracedVariables(config: ConnectorConfig): ConnectorConfig {
  const words = [config.command ?? "", ...(config.args ?? [])];
  const hasScript = words.some((word) => SHELL.test(basename(word)));
  const braced = JSON.stringify(config, (_, value) =>
    typeof value === "string" ? value.replace(BARE_VARIABLE, (_, name) => `\${${name}}`) : value,
  );
  return { ...JSON.parse(braced), ...(hasScript && { args: config.args }) };
}

/** A name with a stray space, or two names in one text, would deny nothing. */
function checkToolNames(names: string[] = [], warn: (message: string) => void): void {
  for (const name of names.filter((text) => /[\s,()]|\.$/.test(text)))
    warn(`${quoted(name)} is unlikely to match a tool. Give each name alone, as a text of its own.`);
}

function inFolder(path: string | undefined, folder: string): string | undefined {
  return path && (path.startsWith("${") ? path : resolve(folder, expandHome(path)));
}

function connectorFrom(given: JsonObject, folder: string, warn: (message: string) => void): ConnectorConfig | Error {
  const { enabled, oauth, tools, ...own } = renamed(given, ALIASES);
  if (enabled !== undefined && enabled !== true) throw new Refusal('"enabled" must be true or false.');
  // A list of `*` is how one client says "all".
  const entry = String(tools ?? "*") === "*" ? own : { ...own, tools: tools ?? null };
  checkUnknown(entry, FIELDS, "", warn);
  if (isObject(given.transport)) throw new Refusal('"transport" must be text. Give its fields in the entry itself.');
  const read = readFields(connectorSchema, { ...entry, oauth: oauthOf(oauth, warn) });
  if (read instanceof Error) return read;
  if (!read.command && !read.url) throw new Refusal("Its entry needs command or url.");
  if (read.envFile && !read.command)
    throw new Refusal('"envFile" is for a command. Give a url its values in "headers".');
  for (const names of [read.allow, read.deny, read.only]) checkToolNames(names, warn);
  const foreign = textsIn(read).flatMap((text) => OTHERS_VARIABLE.exec(text)?.[0] ?? []);
  if (foreign.length > 0) {
    throw new Refusal(
      `Only another program can fill in ${foreign.join(", ")}. Write \${NAME}, for a variable of the environment or a name under "secrets".`,
    );
  }
  const { command, args, cwd, envFile, ...rest } = withBracedVariables(read);
  const paths = {
    cwd: cwd?.includes("${") ? expandHome(cwd) : inFolder(cwd, folder),
    envFile: inFolder(envFile, folder),
  };
  return { ...rest, ...paths, command: command && expandHome(command), args: args?.map(expandHome) };
}

export function isSwitchedOff(given: unknown): boolean {
  return isObject(given) && (given.disabled === true || given.enabled === false);
}

/** The entry, or why it cannot be used. */
export function readConnector(given: Json, folder: string, warn: (message: string) => void): ConnectorConfig | Error {
  if (!isObject(given)) return new Error("Its entry must be an object with command or url.");
  try {
    return connectorFrom(given, folder, warn);
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
