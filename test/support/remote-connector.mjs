// An MCP server over HTTP or a WebSocket, written by hand so that a test controls every byte and status.
import { once } from "node:events";
import { createServer } from "node:http";
import { text as textOf } from "node:stream/consumers";
import { WebSocketServer } from "ws";
import { atEnd } from "./scratch.mjs";

export const said = (text, more) => ({ content: [{ type: "text", text }], ...more });

/**
 * `tools` gives each tool's result, as an object or as JSON text, and may have a `definition`.
 * `intercept(request)` may give `[status, headers]` in place of the reply.
 */
export async function startRemote({ tools = {}, intercept, asEvents = false, metadata } = {}) {
  const remote = { sessions: new Set(), opened: 0, ended: 0 };
  const results = {
    initialize: ({ protocolVersion }) => ({
      protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: "remote", version: "1" },
    }),
    "tools/list": () => ({
      tools: Object.entries(tools).map(([name, { definition }]) => ({
        name,
        inputSchema: { type: "object" },
        annotations: { readOnlyHint: true },
        ...definition,
      })),
      nextCursor: null,
    }),
    "tools/call": (params, request) => tools[params.name](params.arguments, request),
  };
  async function replyTo(request) {
    const { id, method, params } = request.message;
    const result = await results[method]?.(params, request);
    const rest = result
      ? `"result":${typeof result === "string" ? result : JSON.stringify(result)}`
      : '"error":{"code":-32601,"message":"No"}';
    return `{"jsonrpc":"2.0","id":${JSON.stringify(id)},${rest}}`;
  }

  const server = createServer(async (incoming, response) => {
    const { headers } = incoming;
    const json = { "content-type": "application/json" };
    if (incoming.url === "/metadata")
      return response.writeHead(200, json).end(JSON.stringify({ resource: remote.url, ...metadata }));
    if (incoming.method === "DELETE") remote.ended++;
    if (incoming.method !== "POST") return response.writeHead(405).end();
    const raw = await textOf(incoming);
    const request = { raw, headers, message: JSON.parse(raw || "{}") };
    const refusal = await intercept?.(request);
    if (refusal) return response.writeHead(...refusal).end();
    const session = request.message.method === "initialize" ? `s${++remote.opened}` : headers["mcp-session-id"];
    if (request.message.method === "initialize") remote.sessions.add(session);
    if (!remote.sessions.has(session)) return response.writeHead(404).end();
    if (request.message.id === undefined) return response.writeHead(202).end();
    const reply = await replyTo(request);
    const type = asEvents ? { "content-type": "text/event-stream" } : json;
    return response
      .writeHead(200, { ...type, "mcp-session-id": session })
      .end(asEvents ? `data: ${reply}\r\n\r\n` : reply);
  });
  new WebSocketServer({ server }).on("connection", (socket, { headers }) => {
    remote.socket = socket;
    socket.on("message", async (data) => {
      const request = { raw: String(data), headers, message: JSON.parse(data) };
      if (request.message.id !== undefined) socket.send(await replyTo(request));
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(() => server.close().closeAllConnections());
  return Object.assign(remote, { url: `http://127.0.0.1:${server.address().port}/mcp` });
}
