import type { MiddlewareHandler } from "hono";
import { timingSafeEqual } from "hono/utils/buffer";
import { localCaller } from "../../shared/caller.ts";
import type { StudioEnv } from "./requests.ts";

/** Lets in whoever holds the secret, as the user of this machine. */
export function secretGuard(secret: string): MiddlewareHandler<StudioEnv> {
  const caller = localCaller();
  return async (context, next) => {
    if (!(await timingSafeEqual(context.req.header("authorization") ?? "", `Bearer ${secret}`))) {
      const error = "The token is missing or wrong. Open the address that Stepwise printed when it started.";
      return context.json({ error }, 401, { "www-authenticate": "Bearer" });
    }
    context.set("caller", caller);
    return next();
  };
}

function isOwnPage(headers: Headers): boolean {
  // Only the browser can set this header, and it stays true behind a proxy that rewrites Host.
  const site = headers.get("sec-fetch-site");
  if (site !== null) return site === "same-origin" || site === "none";
  const origin = headers.get("origin");
  return origin === null || (URL.canParse(origin) && new URL(origin).host === headers.get("host")?.toLowerCase());
}

/** Refuses every page but Studio's own. One on another port of the same host is another page. */
export function ownPageGuard(): MiddlewareHandler {
  return async (context, next) => {
    context.header("cache-control", "no-store");
    context.header("x-content-type-options", "nosniff");
    if (isOwnPage(context.req.raw.headers)) return next();
    return context.json({ error: "Only Studio's own page may call this. Open Studio at this address." }, 403);
  };
}
