// What is known of particular clients. Any other gets the plain behaviour.

import type { ClientCapabilities, Server, ServerContext } from "@modelcontextprotocol/server";
import { declaresApps } from "./card/listing.ts";

export interface ClientProfile {
  capabilities: ClientCapabilities;
  /** The client cuts a longer reply, in its middle or at its end. */
  longestReply?: number;
  /** It shows the model only the names of the tools, unless a tool asks to be loaded. */
  defersTools?: boolean;
  /** It has the MCP Apps extension, and so keeps the card's tools from its model. */
  showsCards?: boolean;
}

/** By how the name in the client's handshake begins. */
const KNOWN: Record<string, Omit<ClientProfile, "capabilities">> = {
  "claude-code": { longestReply: 40_000, defersTools: true },
  codex: { longestReply: 11_000 },
  "gemini-cli": { longestReply: 38_000 },
  opencode: { longestReply: 40_000 },
};

/** An older client says who it is once, and a newer one in every request. */
export function profileOf(server: Server, { envelope }: Pick<ServerContext["mcpReq"], "envelope">): ClientProfile {
  const sent: Record<string, unknown> = envelope ?? {};
  const info = (sent["io.modelcontextprotocol/clientInfo"] ?? server.getClientVersion()) as
    | { name?: string }
    | undefined;
  const capabilities = (sent["io.modelcontextprotocol/clientCapabilities"] ?? server.getClientCapabilities()) as
    | ClientCapabilities
    | undefined;
  const known = Object.keys(KNOWN).find((name) => info?.name?.startsWith(name));
  return { capabilities: capabilities ?? {}, showsCards: declaresApps(capabilities), ...(known && KNOWN[known]) };
}
