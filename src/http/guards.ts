import { isIP } from "node:net";
import type { MiddlewareHandler } from "hono";
import { errorMessage } from "../mcp/messages.ts";

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  return name === "localhost" || name === "::1" || (isIP(name) === 4 && name.startsWith("127."));
}

function hostnameOf(url: string): string | undefined {
  if (!URL.canParse(url)) return undefined;
  const { hostname, username } = new URL(url);
  return username ? undefined : hostname;
}

/** Refuses a request that was meant for another host or comes from another site's page, as in DNS rebinding. */
export function hostAndOriginGuard(allowedHosts: string[]): MiddlewareHandler {
  const allowed = allowedHosts.map((host) => hostnameOf(host.includes("://") ? host : `http://${host}`));
  const isAllowed = (name: string | undefined): boolean => !!name && (isLoopback(name) || allowed.includes(name));
  return async (context, next) => {
    const origin = context.req.header("origin");
    if (!isAllowed(hostnameOf(`http://${context.req.header("host") ?? ""}`))) {
      return context.json(
        errorMessage(
          -32000,
          "Forbidden: this Host is not allowed. Use localhost, or name it with --allowed-host (allowedHosts in the library).",
        ),
        403,
      );
    }
    if (origin !== undefined && !isAllowed(hostnameOf(origin))) {
      return context.json(errorMessage(-32000, "Forbidden: pages from this Origin may not call the server."), 403);
    }
    return next();
  };
}
