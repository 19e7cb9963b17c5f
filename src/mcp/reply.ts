import type { CallToolResult, ServerContext } from "@modelcontextprotocol/server";
import type { Service } from "../api/service.ts";
import { positionFields } from "../render/run-view.ts";
import type { Caller } from "../shared/caller.ts";
import type { RunPosition } from "../types/runs.ts";
import type { ClientProfile } from "./clients.ts";

/** What a tool needs of the request that it answers. */
export type ToolRequest = Pick<
  ServerContext["mcpReq"],
  "signal" | "_meta" | "envelope" | "notify" | "elicitInput" | "requestState" | "inputResponses"
>;

/** One call of a tool: who makes it, and what the connection can do. */
export interface ToolCall {
  service: Service;
  caller: Caller;
  request: ToolRequest;
  client: ClientProfile;
  /** How the client can be made to ask its user, if it can. */
  elicitation?: "request" | "retry";
}

export function textReply(text: string, position?: RunPosition): CallToolResult {
  const meta = position && { _meta: { "stepwise/run": positionFields(position) } };
  return { content: [{ type: "text", text }], ...meta };
}

export function jsonReply(fields: object, warnings: string[] = []): CallToolResult {
  return textReply(JSON.stringify(warnings.length > 0 ? { ...fields, warnings } : fields));
}
