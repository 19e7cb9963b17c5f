// What a host with the MCP Apps extension is told of the card. No other client is told any of it.

import type { ClientCapabilities, Tool } from "@modelcontextprotocol/server";
import type { ToolName } from "../tools.ts";

export const CARD_URI = "ui://stepwise/run-card.html";
export const CARD_TYPE = "text/html;profile=mcp-app";

/** A host draws a new card for each call of these. One for every step would bury the chat, so a card follows its run. */
const SHOWING_TOOLS: string[] = ["start_workflow", "get_execution", "control_execution"] satisfies ToolName[];
const FOR_CARD_ONLY = { ui: { visibility: ["app"] } };
const TEXT = { type: "string" };

export type CardToolName = "card_view" | "card_decide";

const CARD_TOOLS: (Tool & { name: CardToolName })[] = [
  {
    name: "card_view",
    description: "Gives a run's card what it shows. Only the card calls this.",
    inputSchema: {
      type: "object",
      properties: { execution_id: TEXT, seen: { type: "integer" } },
      required: ["execution_id"],
    },
    annotations: { readOnlyHint: true, openWorldHint: false },
    _meta: FOR_CARD_ONLY,
  },
  {
    name: "card_decide",
    description: "Records the decision that a person made on a run's card. Only the card calls this.",
    inputSchema: {
      type: "object",
      properties: { execution_id: TEXT, token: TEXT, approved: { type: "boolean" }, comment: TEXT, changes: TEXT },
      required: ["execution_id", "token", "approved"],
    },
    // An approval can let the server make any call.
    annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
    _meta: FOR_CARD_ONLY,
  },
];

export function isCardTool(name: string): name is CardToolName {
  return CARD_TOOLS.some((tool) => tool.name === name);
}

export function declaresApps(capabilities: ClientCapabilities | undefined): boolean {
  const types = capabilities?.extensions?.["io.modelcontextprotocol/ui"]?.mimeTypes;
  return Array.isArray(types) && types.includes(CARD_TYPE);
}

export function withCard(tools: Tool[]): Tool[] {
  const linked = tools.map((tool) =>
    SHOWING_TOOLS.includes(tool.name) ? { ...tool, _meta: { ...tool._meta, ui: { resourceUri: CARD_URI } } } : tool,
  );
  return [...linked, ...CARD_TOOLS];
}
