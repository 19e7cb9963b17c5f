import { createMcpHandler } from "@modelcontextprotocol/server";
import type { Service } from "../api/service.ts";
import { errorMessage, repairParams } from "../mcp/messages.ts";
import { createServer } from "../mcp/server.ts";
import { listTools } from "../mcp/tool-list.ts";
import type { Caller } from "../shared/caller.ts";
import { isCardSession, markCardSession } from "./card-session.ts";

const BOTH_TYPES = "application/json, text/event-stream";

export interface McpRoute {
  /** `body` is the request's parsed JSON, or `undefined` if it has none. */
  handle(request: Request, body: unknown, caller: Caller): Promise<Response>;
  close(): Promise<void>;
}

/** The responses in an event stream as plain JSON, for a client that takes no streams. */
async function asJson(response: Response, isBatch: boolean): Promise<Response> {
  const events = (await response.text()).split("\n").filter((line) => line.startsWith("data: {"));
  const answers = events.map((line) => JSON.parse(line.slice("data: ".length))).filter((message) => !message.method);
  return Response.json(isBatch ? answers : answers[0], { status: response.status });
}

/** The SDK answers 406 unless a client names both types. */
function acceptingBoth(request: Request): Request {
  if (request.headers.get("accept") === BOTH_TYPES) return request;
  const headers = new Headers(request.headers);
  headers.set("accept", BOTH_TYPES);
  return new Request(request.url, { method: "POST", headers, signal: request.signal });
}

/** Stateless streamable HTTP: every request gets a server of its own, so any process can answer it. */
export function createMcpRoute(service: Service): McpRoute {
  const setup = {
    service: async () => service,
    tools: listTools(service.actsOnWorld, service.settings.tools),
    isLasting: false,
  };
  const handler = createMcpHandler(({ era, authInfo, requestInfo }) => {
    const declaredApps = era === "legacy" && isCardSession(requestInfo);
    return createServer({ ...setup, era, declaredApps, caller: authInfo?.extra?.caller as Caller }).server;
  });
  const stopAnnouncing = service.onWorkflowsChange(() => {
    handler.notify.promptsChanged();
    handler.notify.resourcesChanged();
  });

  async function handle(request: Request, parsedBody: unknown, caller: Caller): Promise<Response> {
    const authInfo = { token: "", clientId: caller.name, scopes: [], extra: { caller } };
    if (request.method !== "POST") return handler.fetch(request, { authInfo });

    if (parsedBody === undefined)
      return Response.json(errorMessage(-32700, "Parse error: the body is not JSON."), { status: 400 });
    repairParams(parsedBody);

    const takesStream = request.headers.get("accept")?.includes("text/event-stream");
    const response = await handler.fetch(acceptingBoth(request), { authInfo, parsedBody });
    const isStream = response.headers.get("content-type")?.startsWith("text/event-stream");
    const reply = isStream && !takesStream ? await asJson(response, Array.isArray(parsedBody)) : response;
    return markCardSession(parsedBody, reply);
  }

  return {
    handle,
    close: () => {
      stopAnnouncing();
      return handler.close();
    },
  };
}
