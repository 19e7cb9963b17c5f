import {
  type CallToolResult,
  type InputRequiredResult,
  ProtocolError,
  ProtocolErrorCode,
  Server,
  type Tool,
} from "@modelcontextprotocol/server";
import * as z from "zod";
import type { Service } from "../api/service.ts";
import type { Caller } from "../shared/caller.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { VERSION } from "../shared/package.ts";
import { type ClientProfile, profileOf } from "./clients.ts";
import type { ToolCall, ToolRequest } from "./reply.ts";
import { toolsFor } from "./tool-list.ts";

type Handlers = typeof import("./handlers.ts");

/** Answers a tool call, and never rejects. */
export type ToolHandler = (
  params: { name: string; arguments?: Record<string, unknown> },
  request: ToolRequest,
) => Promise<CallToolResult | InputRequiredResult>;

export interface ServerSetup {
  /** Opens the service on first use. */
  service(): Promise<Service>;
  tools: Tool[];
  caller: Caller;
  era: "legacy" | "modern";
  /** Whether the server outlives one request, and so can announce changes itself. */
  isLasting: boolean;
  /** The client declared the MCP Apps extension in a handshake that this server did not see. */
  declaredApps?: boolean;
}

/** Some clients show a model little else until it searches for tools, and others drop this. So nothing depends on it. */
const INSTRUCTIONS =
  "Stepwise runs the user's stored workflows: procedures, checklists and runbooks. When the user asks for one, call list_workflows and start_workflow, then run_workflow_step until the run ends. The user chose to have each step followed.";

const EXTENSIONS = { "io.modelcontextprotocol/skills": {} };
const SKILLS_PAGE = { params: z.object({ cursor: z.string().optional() }).optional() };
const ONE_SKILL = { params: z.object({ uri: z.string() }) };
/** The SDK adds these only to the methods that it knows. A workflow can change at any time. */
const UNCACHED = { ttlMs: 0, cacheScope: "private" };

let loaded: Promise<Handlers> | undefined;

function loadHandlers(): Promise<Handlers> {
  loaded ??= import("./handlers.ts");
  return loaded;
}

function elicitationOf({ capabilities }: ClientProfile, era: ServerSetup["era"]): ToolCall["elicitation"] {
  const modes = capabilities.elicitation;
  if (!modes || (modes.url && !modes.form)) return undefined;
  return era === "modern" ? "retry" : "request";
}

/** An MCP server over the service. HTTP makes one for each request, so this stays cheap. */
export function createServer(setup: ServerSetup): { server: Server; handleTool: ToolHandler } {
  const { caller, era } = setup;
  const listChanged = setup.isLasting || era === "modern";
  const server = new Server(
    { name: "stepwise-mcp", title: "Stepwise", version: VERSION },
    {
      capabilities: { tools: {}, prompts: { listChanged }, resources: { listChanged }, extensions: EXTENSIONS },
      instructions: INSTRUCTIONS,
    },
  );

  let stopAnnouncing: (() => void) | undefined;
  server.onclose = () => stopAnnouncing?.();
  async function openService(): Promise<Service> {
    const service = await setup.service();
    if (setup.isLasting) {
      stopAnnouncing ??= service.onWorkflowsChange(() => {
        Promise.all([server.sendPromptListChanged(), server.sendResourceListChanged()]).catch(() => undefined);
      });
    }
    return service;
  }

  async function serve<Result>(handle: (handlers: Handlers, service: Service) => Promise<Result>): Promise<Result> {
    try {
      return await handle(await loadHandlers(), await openService());
    } catch (error) {
      const isCallersFault = error instanceof StepwiseError && error.code !== "storage";
      throw isCallersFault ? new ProtocolError(ProtocolErrorCode.InvalidParams, error.message) : error;
    }
  }

  function clientOf(request: Pick<ToolRequest, "envelope">): ClientProfile {
    const client = profileOf(server, request);
    return setup.declaredApps ? { ...client, showsCards: true } : client;
  }

  const handleTool: ToolHandler = (params, request) =>
    serve(({ callTool }, service) => {
      const client = clientOf(request);
      return callTool(params.name, params.arguments, {
        service,
        caller,
        request,
        client,
        elicitation: elicitationOf(client, era),
      });
    }).catch((error) => ({ content: [{ type: "text" as const, text: messageOf(error) }], isError: true }));

  server.setRequestHandler("tools/list", (_, context) => ({
    tools: toolsFor(clientOf(context.mcpReq), setup.tools),
  }));
  server.setRequestHandler("tools/call", ({ params }, context) => handleTool(params, context.mcpReq));
  server.setRequestHandler("prompts/list", ({ params }) =>
    serve((on, service) => on.listPrompts(service.workflows(caller), params?.cursor)),
  );
  server.setRequestHandler("prompts/get", ({ params }) =>
    serve((on, service) => on.getPrompt(service.workflows(caller), params.name, params.arguments)),
  );
  server.setRequestHandler("resources/list", ({ params }) =>
    serve((on, service) => on.listResources(service, caller, params?.cursor)),
  );
  server.setRequestHandler("resources/read", ({ params }) =>
    serve((on, service) => on.readResource(service, caller, params.uri)),
  );
  server.setRequestHandler("resources/templates/list", () =>
    serve(async (on) => ({ resourceTemplates: on.RESOURCE_TEMPLATES })),
  );
  const caching = era === "modern" && UNCACHED;
  server.setRequestHandler("skills/list", SKILLS_PAGE, (params) =>
    serve(async (on, service) => ({ ...(await on.listSkills(service.workflows(caller), params?.cursor)), ...caching })),
  );
  server.setRequestHandler("skills/get", ONE_SKILL, ({ uri }) =>
    serve(async (on, service) => ({ ...(await on.getSkill(service.workflows(caller), uri)), ...caching })),
  );
  return { server, handleTool };
}
