// What a process may do itself, and so which calls are the server's. All of it is plain data, which a run keeps.

import { matchesPattern } from "../language/patterns.ts";
import { ownField, quoted } from "../shared/values.ts";
import type { Call, ReadCall } from "./definition.ts";

export interface ConnectorTerms {
  /** Tells this connector from another of the same name. There is none where its entry cannot be used. */
  fingerprint?: string;
  allow?: string[];
  deny?: string[];
  /** Any other tool is denied. */
  only?: string[];
}

export const ALERT_EVENTS = ["approval", "input", "failed", "completed"] as const;
export type AlertEvent = (typeof ALERT_EVENTS)[number];

/** An agent or a channel. */
export interface RecipientTerms {
  /** Tells it from another of the same name. There is none where its entry cannot be read. */
  fingerprint?: string;
  /** Why the process cannot use it, such as a variable that is not set. */
  fault?: string;
  /** What a channel is told of. */
  on?: AlertEvent[];
}

export interface Recipient {
  kind: "agent" | "channel";
  name: string;
}

export interface Abilities {
  /** It may run text commands. */
  shell?: true;
  /** It may run argument lists that begin with one of these. */
  programs?: string[];
  /** A digest of each variable that its commands get, without their secrets. */
  shell_env?: Record<string, string>;
  connectors?: Record<string, ConnectorTerms>;
  /** The names of its plugins' actions. */
  plugins?: string[];
  agents?: Record<string, RecipientTerms>;
  /** Does the model's steps in a run that a trigger started. */
  default_agent?: string;
  channels?: Record<string, RecipientTerms>;
}

/** The agent that does the caller's steps in one process, as for `run --agent`. A run does not keep it. */
export interface StandIn {
  agent: string;
  takesQuestions: boolean;
}

/** The server's share of a run: what the process that started it could do, and where. */
export interface ServerShare extends Abilities {
  host?: string;
  cwd?: string;
  /** The connector that had each bare tool name at the start, or null where none had. */
  tools?: Record<string, string | null>;
}

/** From the strictest to the widest. Without `allow`, a tool's own annotations decide. */
export const TOOL_RIGHTS = ["denied", "asks", "by annotation", "allowed"] as const;

export function matchesGlob(name: string, glob: string, flags: string): boolean {
  const pattern = glob.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return matchesPattern(name, `(?${flags})^${pattern.replaceAll("*", ".*").replaceAll("?", ".")}$`);
}

/** What a connector's `allow` and `deny` say of a tool. `deny` wins. */
export function rightTo(
  connector: string,
  tool: string,
  { allow, deny = [], only }: ConnectorTerms,
): (typeof TOOL_RIGHTS)[number] {
  const ownPart = (glob: string): string =>
    glob.startsWith(`${connector}.`) ? glob.slice(connector.length + 1) : glob;
  if (deny.some((glob) => matchesGlob(tool, ownPart(glob), "si"))) return "denied";
  if (only && !only.some((glob) => matchesGlob(tool, ownPart(glob), "s"))) return "denied";
  if (!allow) return "by annotation";
  return allow.some((glob) => matchesGlob(tool, ownPart(glob), "s")) ? "allowed" : "asks";
}

export interface NamedTool {
  connector: string;
  tool: string;
}

/** Reads `files.read` and `mcp__files__read`, where `files` is one of these connectors. */
export function namedTool(toolName: string, connectors: string[]): NamedTool | undefined {
  for (const connector of connectors.toSorted((first, second) => second.length - first.length)) {
    const prefix = [`${connector}.`, `mcp__${connector}__`].find((start) => toolName.startsWith(start));
    if (prefix) return { connector, tool: toolName.slice(prefix.length) };
  }
  return undefined;
}

export function isReadCall(call: Call): call is ReadCall {
  return call.action === "read_resource" || call.action === "get_prompt";
}

/** The tool that a call is for. For permission, a read counts as a tool that has its action's name. */
export function toolNameOf(call: Call): string | undefined {
  if (isReadCall(call)) return `${call.connector}.${call.action}`;
  return call.action === "tool_call" ? call.tool_name : undefined;
}

/** What a run lacks to make a read. No model can make one in the server's place. */
export function readLack(share: Abilities, call: Call): string | undefined {
  if (!isReadCall(call) || connectorNames(share).includes(call.connector)) return undefined;
  return `the connector ${quoted(call.connector)} in mcpServers of config.json`;
}

export function connectorNames({ connectors = {} }: Abilities): string[] {
  return Object.keys(connectors);
}

export function termsFor(
  { agents = {}, channels = {} }: Abilities,
  { kind, name }: Recipient,
): RecipientTerms | undefined {
  return ownField(kind === "agent" ? agents : channels, name);
}

export function recipientOf(call: Call): Recipient | undefined {
  if (call.action === "agent") return { kind: "agent", name: call.agent };
  return call.action === "message" ? { kind: "channel", name: call.channel } : undefined;
}

/** What a process lacks to reach one of a run's agents or channels. */
export function recipientLack(share: Abilities, own: Abilities, recipient: Recipient): string | undefined {
  const subject = `the ${recipient.kind} ${quoted(recipient.name)}`;
  const ours = termsFor(own, recipient);
  if (!ours) return `${subject} in ${recipient.kind}s of config.json`;
  if (ours.fault) return `the means to use ${subject} (${ours.fault})`;
  const { fingerprint = ours.fingerprint } = termsFor(share, recipient) ?? {};
  return fingerprint === ours.fingerprint ? undefined : `${subject} as it was set up when the run began`;
}

/** Whether a process with these abilities takes a call on. For a bare tool name it must still ask its connectors. */
export function takesOn(abilities: Abilities, call: Call): boolean {
  switch (call.action) {
    case "shell":
      if (!Array.isArray(call.command)) return abilities.shell === true;
      return abilities.programs?.includes(call.command[0] ?? "") === true;
    case "tool_call":
      return connectorNames(abilities).length > 0;
    case "plugin":
      return abilities.plugins?.includes(call.name) === true;
    case "agent":
      return termsFor(abilities, { kind: "agent", name: call.agent }) !== undefined;
    case "message":
      return termsFor(abilities, { kind: "channel", name: call.channel }) !== undefined;
    case "remember":
    case "read_resource":
    case "get_prompt":
      return true;
  }
}

/** The setting that lets the server run a command. */
export function settingFor({ command }: Extract<Call, { action: "shell" }>): string {
  return Array.isArray(command) ? `${quoted(command[0])} in shell.allow of config.json` : "--allow-shell";
}

/** Under `enforce`, no model is handed a command, or a tool that names a connector. This is the setting that it lacks. */
export function lackUnderEnforce(share: ServerShare, call: Call): string | undefined {
  if (call.action === "shell") return takesOn(share, call) ? undefined : settingFor(call);
  if (call.action !== "tool_call") return readLack(share, call);
  if (ownField(share.tools ?? {}, call.tool_name)) return undefined;
  const named = namedTool(call.tool_name, connectorNames(share));
  if (named) {
    const isDenied = rightTo(named.connector, named.tool, share.connectors?.[named.connector] ?? {}) === "denied";
    return isDenied
      ? `${quoted(named.tool)} taken out of mcpServers.${named.connector}.deny in config.json`
      : undefined;
  }
  const [, long, short] = /^mcp__(.+?)__.|^([^.]+)\../.exec(call.tool_name) ?? [];
  const connector = long ?? short;
  return connector && `the connector ${quoted(connector)} in mcpServers of config.json`;
}

/** The connectors of a run that a process has too, and not just others of the same names. */
export function sharedConnectors(share: ServerShare, own: Abilities): string[] {
  return Object.entries(share.connectors ?? {}).flatMap(([name, { fingerprint }]) => {
    const ours = ownField(own.connectors ?? {}, name);
    return ours && (fingerprint === undefined || fingerprint === ours.fingerprint) ? [name] : [];
  });
}

const ANY_CONNECTOR = "connectors";

export function recipientNeed(recipient: Recipient, share: Abilities): string {
  return [recipient.kind, recipient.name, termsFor(share, recipient)?.fingerprint ?? "any"].join(" ");
}

function recipientNeedsMet(kind: Recipient["kind"], all: Record<string, RecipientTerms>, own: Abilities): string[] {
  const usable = Object.keys(all).filter((name) => !all[name]?.fault);
  return usable.flatMap((name) => [recipientNeed({ kind, name }, own), recipientNeed({ kind, name }, {})]);
}

/** Names the ability that a call takes, so that its run is offered only to processes that have it. */
export function needOf(call: Call, share: ServerShare = {}): string | undefined {
  if (call.action === "plugin") return `action ${call.name}`;
  if (call.action === "shell") return Array.isArray(call.command) ? `program ${call.command[0]}` : "shell";
  const recipient = recipientOf(call);
  const toolName = toolNameOf(call);
  if (toolName === undefined) return recipient && recipientNeed(recipient, share);
  const named = namedTool(toolName, connectorNames(share));
  const fingerprint = named && share.connectors?.[named.connector]?.fingerprint;
  if (fingerprint) return `connector ${named.connector} ${fingerprint}`;
  return ownField(share.tools ?? {}, toolName) === null ? undefined : ANY_CONNECTOR;
}

export function needsMetBy(abilities: Abilities): string[] {
  const { shell, programs = [], connectors = {}, plugins = [] } = abilities;
  const ofConnectors = Object.entries(connectors).map(([name, { fingerprint }]) => `connector ${name} ${fingerprint}`);
  return [
    ...(shell ? ["shell"] : []),
    ...programs.map((program) => `program ${program}`),
    ...(ofConnectors.length > 0 ? [ANY_CONNECTOR, ...ofConnectors] : []),
    ...plugins.map((name) => `action ${name}`),
    ...recipientNeedsMet("agent", abilities.agents ?? {}, abilities),
    ...recipientNeedsMet("channel", abilities.channels ?? {}, abilities),
  ];
}
