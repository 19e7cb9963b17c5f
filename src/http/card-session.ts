// A client from before protocol 2026-07-28 declares its extensions once, and a stateless server forgets them. Such a
// client does send back the session id that it was given, so the id itself says that its host shows cards.
// It needs no signature: it grants only what any client gets by declaring the extension.

import { randomUUID } from "node:crypto";
import { isInitializeRequest } from "@modelcontextprotocol/server";
import { declaresApps } from "../mcp/card/listing.ts";
import { isObject } from "../shared/values.ts";

const HEADER = "mcp-session-id";
const PREFIX = "cards.";

export function isCardSession(request: Request | undefined): boolean {
  return request?.headers.get(HEADER)?.startsWith(PREFIX) ?? false;
}

/** Gives a session id in reply to a handshake that declares the extension. Any other client stays without one. */
export function markCardSession(body: unknown, response: Response): Response {
  const isHandshake = isObject(body) && body.method === "initialize" && isInitializeRequest(body);
  if (response.ok && isHandshake && declaresApps(body.params.capabilities))
    response.headers.set(HEADER, PREFIX + randomUUID());
  return response;
}
