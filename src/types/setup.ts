// What a server is set up with, as the API gives it. None of it is secret.

import type { ConnectorReport, Permission } from "./connectors.ts";

export interface ConnectorOutline {
  name: string;
  /** An entry that cannot be read has none. */
  kind?: "command" | "url";
  /** The program's name, or the address without its credentials and path. */
  target?: string;
  allow?: string[];
  deny?: string[];
  only?: string[];
  max_calls?: number;
  /** How it proves who is calling, where it has a url. */
  access?: "header" | "client_credentials" | "signed_in" | "signed_out";
}

export interface AgentOutline {
  name: string;
  kind?: "program" | "command" | "url";
  target?: string;
  model?: string;
  is_default: boolean;
  /** What is known to keep it from working. It is not called to find out, since a call may cost money. */
  fault?: string;
}

export interface ChannelOutline {
  name: string;
  format?: string;
  on: string[];
  fault?: string;
}

export interface SetupOutline {
  connectors: ConnectorOutline[];
  agents: AgentOutline[];
  channels: ChannelOutline[];
  /** The programs that a `shell` step may run, and whether it may run any text. */
  commands: { programs: string[]; allows_text: boolean };
}

export interface SetupView extends SetupOutline {
  /** Only an admin gets it. There is none where a program gave the configuration itself. */
  file?: { path: string; exists: boolean };
}

export interface ConnectorHealth extends ConnectorOutline, Pick<ConnectorReport, "status" | "error"> {
  tools: { name: string; description: string; permission: Permission }[];
  /** The command that signs in to it. Only an admin gets it. */
  sign_in_command?: string;
}

export type SignInProgress =
  { state: "waiting"; url: string } | { state: "done" } | { state: "failed"; error: string } | { state: "none" };
