import type { CallToolResult, ServerContext } from "@modelcontextprotocol/server";
import type { Service } from "../api/core.ts";
import type { Run } from "../engine/data/run.ts";
import { inspect, metaOf } from "../engine/inspect.ts";
import { ownCommand } from "../render/own-command.ts";
import { type TurnOptions, turnText } from "../render/turn.ts";
import type { Caller } from "../shared/caller.ts";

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
  /** How the client can be made to ask its user, if it can. */
  elicitation?: "request" | "retry";
}

export function textReply(text: string, run?: Run): CallToolResult {
  return { content: [{ type: "text", text }], ...(run && { _meta: { "stepwise/run": metaOf(inspect(run)) } }) };
}

export function jsonReply(fields: object, warnings: string[] = []): CallToolResult {
  return textReply(JSON.stringify(warnings.length > 0 ? { ...fields, warnings } : fields));
}

export function turnOptions({ settings }: Service): TurnOptions {
  return { maxLength: settings.maxReply, command: ownCommand(settings) };
}

export function runReply(service: Service, run: Run, options: Partial<TurnOptions> = {}): CallToolResult {
  return textReply(turnText(run, { ...turnOptions(service), ...options }), run);
}
