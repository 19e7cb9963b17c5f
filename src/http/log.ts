import type { MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import type { Caller } from "../shared/caller.ts";

export type LogEnv = { Variables: { caller?: Caller; operation?: string } };

export function log(level: "info" | "warn" | "error", message: string, fields: object = {}): void {
  process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), level, message, ...fields })}\n`);
}

/** A line for each request. It names the route and the tool, and nothing that a user wrote. */
export const requestLog: MiddlewareHandler<LogEnv> = async (context, next) => {
  const began = performance.now();
  await next();
  log("info", "request", {
    method: context.req.method,
    route: routePath(context),
    operation: context.get("operation"),
    caller: context.get("caller")?.name,
    status: context.res.status,
    ms: Math.round(performance.now() - began),
  });
};
