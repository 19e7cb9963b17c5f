import { isIP } from "node:net";
import type { MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import { errorMessage } from "../mcp/messages.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  return name === "localhost" || name === "::1" || (isIP(name) === 4 && name.startsWith("127."));
}

function hostnameOf(url: string): string | undefined {
  if (!URL.canParse(url)) return undefined;
  const { hostname, username } = new URL(url);
  return username ? undefined : hostname;
}

function hostnamesOf(hosts: string[]): (string | undefined)[] {
  return hosts.map((host) => hostnameOf(host.includes("://") ? host : `http://${host}`));
}

/** Where the client sent a request, before any proxy. Anyone can send those headers, so only a known host counts. */
export function addressUsed({ url, headers }: Request, knownHosts: string[]): URL {
  const forwarded = (name: string): string | undefined =>
    headers.get(`x-forwarded-${name}`)?.split(",")[0]?.trim() ??
    new RegExp(`(?:^|;)\\s*${name}="?([^";]+)`, "i").exec(headers.get("forwarded")?.split(",")[0] ?? "")?.[1];
  const hostname = hostnameOf(`http://${forwarded("host") ?? ""}`);
  const isKnown = hostname !== undefined && (isLoopback(hostname) || hostnamesOf(knownHosts).includes(hostname));
  const direct = new URL(url);
  const protocol = forwarded("proto") === "https" ? "https:" : direct.protocol;
  return new URL(`${protocol}//${isKnown ? forwarded("host") : direct.host}`);
}

/** An origin as a browser sends it. */
export function originOf(text: string): string {
  const url = URL.canParse(text) && !text.includes("*") ? new URL(text) : undefined;
  if (url?.host && /^\/?$/.test(url.pathname + url.search + url.hash)) return `${url.protocol}//${url.host}`;
  throw new StepwiseError(
    `${quoted(text)} is not an origin. Give a scheme and a host with no path or *, such as https://app.example.`,
  );
}

/** Lets pages of these origins, and no others, read the replies. */
export function crossOrigin(origins: string[]): MiddlewareHandler {
  const allow = cors({
    origin: origins,
    allowMethods: ["GET", "POST", "DELETE"],
    exposeHeaders: ["mcp-session-id", "mcp-protocol-version", "www-authenticate", "retry-after"],
    maxAge: 600,
  });
  return (context, next) => (origins.includes(context.req.header("origin") ?? "") ? allow(context, next) : next());
}

/** Refuses a request that was meant for another host or comes from another site's page, as in DNS rebinding. */
export function hostAndOriginGuard(allowedHosts: string[], allowedOrigins: string[] = []): MiddlewareHandler {
  const allowed = hostnamesOf(allowedHosts);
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
    if (origin !== undefined && !allowedOrigins.includes(origin) && !isAllowed(hostnameOf(origin))) {
      return context.json(
        errorMessage(
          -32000,
          "Forbidden: pages from this Origin may not call the server. Name it with --allowed-origin (allowedOrigins in the library).",
        ),
        403,
      );
    }
    return next();
  };
}
