// The configuration as a page may show it. Fields are picked one by one, so that a new one cannot bring a secret along.

import { basename } from "node:path";
import { hasProgram } from "../shared/search-path.ts";
import { quoted } from "../shared/values.ts";
import type { AgentOutline, ConnectorOutline } from "../types/setup.ts";
import { PRESETS } from "./agents/presets.ts";
import { type AgentConfig, type ConnectorConfig, clientCredentialsOf } from "./config.ts";
import type { Connector } from "./connectors/connector.ts";

/** A path or a query may hold a token, and a variable may hold anything. */
function originOf(url: string): string | undefined {
  const origin = URL.canParse(url) ? new URL(url).origin : "";
  return /^(http|ws)s?:[^$]+$/.test(origin) ? origin : undefined;
}

/** Text with spaces may be a whole command line, with its arguments. */
function programNameOf(command = ""): string | undefined {
  return /[\s$]/.test(command) ? undefined : basename(command);
}

function accessOf({ config, setup }: Connector): ConnectorOutline["access"] {
  const { url = "", headers = {} } = config;
  if (clientCredentialsOf(config)) return "client_credentials";
  const saved = setup.credentials.read();
  if (saved?.tokens && saved.url === url) return "signed_in";
  if (Object.keys(headers).some((name) => /^authorization$/i.test(name))) return "header";
  return /^https?:/i.test(url) ? "signed_out" : undefined;
}

/** `written` is the entry before its variables are filled in. */
export function connectorOutline(connector: Connector, written?: ConnectorConfig | Error): ConnectorOutline {
  const { name } = connector;
  if (!written || written instanceof Error) return { name };
  const { command, url = "", allow, deny, only, max_calls } = written;
  const terms = { allow, deny, only, max_calls };
  if (command) return { name, kind: "command", target: programNameOf(command), ...terms };
  return { name, kind: "url", target: originOf(url), access: accessOf(connector), ...terms };
}

function programOf(agent: AgentConfig): string | undefined {
  if ("program" in agent) return agent.path ?? PRESETS[agent.program].executable;
  if (!("command" in agent)) return undefined;
  const isShellLine = typeof agent.command === "string" && !agent.args;
  return isShellLine ? undefined : [agent.command].flat()[0];
}

/** Says so where an agent's program is not on PATH. A path is left alone, since it is relative to each run's folder. */
export function missingProgramFault(agent: AgentConfig | Error): string | undefined {
  const program = agent instanceof Error ? undefined : programOf(agent);
  if (program === undefined || /[\\/$]/.test(program) || hasProgram(program)) return undefined;
  return `${quoted(program)} is not on PATH. Install it, or give its whole path.`;
}

export function agentOutline(agent: AgentConfig | Error): Pick<AgentOutline, "kind" | "target" | "model"> {
  if (agent instanceof Error) return {};
  if ("program" in agent) return { kind: "program", target: agent.program, model: agent.model };
  if ("url" in agent) return { kind: "url", target: originOf(agent.url), model: agent.model };
  return { kind: "command", target: programNameOf(programOf(agent)) };
}
