import { Hono, type MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import type { Service } from "../api/service.ts";
import { errorMessage, MAX_MESSAGE_BYTES, TOO_LARGE } from "../mcp/messages.ts";
import { isToolName, roleFor } from "../mcp/tools.ts";
import { hasRole, localCaller } from "../shared/caller.ts";
import { traceOf } from "../shared/errors.ts";
import { parseExactly } from "../shared/numbers.ts";
import type { Authenticator, CallerEnv } from "./auth.ts";
import { crossOrigin, hostAndOriginGuard } from "./guards.ts";
import { type LogEnv, requestLog } from "./log.ts";
import type { McpRoute } from "./mcp-route.ts";
import { isOAuthCaller, METADATA_PATH } from "./oauth.ts";
import { rateLimit } from "./rate-limit.ts";
import { studioPages } from "./studio/pages.ts";
import { studioApi } from "./studio/routes.ts";
import { webhookRoutes } from "./webhooks.ts";

export interface AppSetup {
  service: Service;
  mcp: McpRoute;
  auth: Authenticator;
  allowedHosts: string[];
  allowedOrigins: string[];
  requestsPerMinute: number;
  /** Each sets the caller, or refuses the request. */
  mcpGuard: MiddlewareHandler<CallerEnv>;
  studioGuard: MiddlewareHandler<CallerEnv>;
  logsRequests?: boolean;
}

export type AppEnv = CallerEnv & LogEnv;

export function asLocalCaller(): MiddlewareHandler<CallerEnv> {
  const caller = localCaller();
  return (context, next) => {
    context.set("caller", caller);
    return next();
  };
}

function toolIn(body: unknown): string {
  const { method, params } = (body ?? {}) as { method?: unknown; params?: { name?: unknown } };
  return method === "tools/call" && typeof params?.name === "string" ? params.name : "";
}

/** Everything that `--http` serves. */
export async function createApp({
  service,
  mcp,
  auth,
  allowedHosts,
  allowedOrigins,
  requestsPerMinute,
  mcpGuard,
  studioGuard,
  logsRequests,
}: AppSetup): Promise<Hono<AppEnv>> {
  const app = new Hono<AppEnv>();
  // A load balancer asks by address and without a token, so this comes before the guards.
  app.get("/healthz", (context) =>
    service.checkStore().then(
      () => context.json({ status: "ok" }),
      () => context.json({ status: "store unavailable" }, 503),
    ),
  );
  if (logsRequests) app.use(requestLog);
  app.route("/", webhookRoutes(service));
  app.use(hostAndOriginGuard(allowedHosts, allowedOrigins));
  // A preflight carries no token, so this comes before authentication.
  if (allowedOrigins.length > 0)
    for (const path of ["/mcp", "/.well-known/*"]) app.use(path, crossOrigin(allowedOrigins));
  const { oauth } = auth;
  if (oauth) app.on("GET", [METADATA_PATH, `${METADATA_PATH}/mcp`], (context) => context.json(oauth.metadata(context)));

  const limitRate = rateLimit(requestsPerMinute);
  const measureBody = bodyLimit({
    maxSize: MAX_MESSAGE_BYTES,
    onError: (context) => context.json(errorMessage(-32600, TOO_LARGE), 413),
  });
  // That middleware turns every body into a web stream, which costs a tenth of a step. A declared length needs none.
  const limitBody: MiddlewareHandler = (context, next) => {
    const isDeclared = context.req.header("transfer-encoding") === undefined;
    const fits = isDeclared && Number(context.req.header("content-length")) <= MAX_MESSAGE_BYTES;
    return fits ? next() : measureBody(context, next);
  };
  app.all("/mcp", mcpGuard, limitRate, limitBody, async (context) => {
    const caller = context.get("caller");
    const body: unknown = await context.req
      .text()
      .then(parseExactly)
      .catch(() => undefined);
    const tool = toolIn(body);
    if (isToolName(tool)) {
      context.set("operation", tool);
      // An OAuth client can go and get the scope. For other callers the tool's own error says more.
      if (isOAuthCaller(caller) && !hasRole(caller, roleFor(tool)))
        return auth.insufficientScope(context, roleFor(tool));
    }
    return mcp.handle(context.req.raw, body, caller);
  });

  app.use("/api/*", studioGuard, limitRate);
  app.route("/", await studioApi(service)).route("/", studioPages());

  app.notFound((context) => context.json({ error: "Not found. The MCP endpoint is /mcp." }, 404));
  app.onError((error, context) => {
    service.settings.warn(traceOf(error));
    return context.json(errorMessage(-32603, "Internal error. The server's log has the details."), 500);
  });
  return app;
}
