import type { MiddlewareHandler } from "hono";
import * as z from "zod";
import { readAuthConfig } from "../api/config-secrets.ts";
import type { Service } from "../api/service.ts";
import { createApp } from "../http/app.ts";
import { Authenticator, type CallerEnv } from "../http/auth.ts";
import { originOf } from "../http/guards.ts";
import { createMcpRoute } from "../http/mcp-route.ts";
import { ROLES } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { callback, readArgument, readOptions, text } from "./arguments.ts";
import type { FetchHandlerOptions } from "./types.ts";

const OPTIONS = {
  basePath: z.string().regex(/^\//, "Begin it with a slash.").optional(),
  allowedHosts: z.array(text).optional(),
  allowedOrigins: z.array(text).optional(),
  authenticate: callback.optional(),
};
const callerSchema = z.object({ id: text.optional(), name: text, role: z.enum(ROLES) });

function askingProgram(authenticate: NonNullable<FetchHandlerOptions["authenticate"]>): MiddlewareHandler<CallerEnv> {
  return async (context, next) => {
    const given = await authenticate(context.req.raw);
    if (!given) return context.json({ error: "unauthorized", error_description: "Sign in first." }, 401);
    const { name, id = name, role } = readArgument("caller", callerSchema, given);
    // The prefix keeps these callers from owning the runs of a token with the same name.
    context.set("caller", { id: `app:${id}`, name, role });
    return next();
  };
}

/** The request as the app would get it at the root. Nothing comes back for one outside the base path. */
function belowBase(request: Request, base: string): Request | undefined {
  const url = new URL(request.url);
  if (!`${url.pathname}/`.startsWith(`${base}/`)) return undefined;
  url.pathname = url.pathname.slice(base.length);
  const { method, body, signal } = request;
  const headers = new Headers(request.headers);
  if (!headers.has("host")) headers.set("host", url.host);
  return new Request(url, { method, headers, body, signal, duplex: "half" });
}

export async function mount(
  service: Service,
  options: unknown,
): Promise<{ fetch(request: Request): Promise<Response>; close(): Promise<void> }> {
  const {
    basePath = "/",
    allowedHosts = [],
    allowedOrigins: origins = [],
    authenticate,
  } = readOptions(OPTIONS, options);
  const allowedOrigins = origins.map(originOf);
  const auth = new Authenticator(await readAuthConfig(service.settings), allowedHosts, process.env.STEPWISE_TOKEN);
  // There is no telling who can reach the app that mounts this.
  if (!authenticate && !auth.isOn) {
    throw new StepwiseError(
      'A fetch handler must know who is calling. Give authenticate, or "tokens" or "oauth" in the config.',
    );
  }
  const mcp = createMcpRoute(service);
  const identify = authenticate ? askingProgram(authenticate) : auth.middleware;
  const access = { auth, mcpGuard: identify, studioGuard: identify };
  const app = await createApp({ service, mcp, ...access, allowedHosts, allowedOrigins, requestsPerMinute: 0 });
  const base = basePath.replace(/\/+$/, "");
  return {
    async fetch(request) {
      // Studio's files are named relative to its page.
      if (new URL(request.url).pathname === base)
        return new Response(null, { status: 308, headers: { location: `${base}/` } });
      const inner = belowBase(request, base);
      return inner
        ? app.fetch(inner)
        : Response.json({ error: `Not found. Stepwise is at ${base}/.` }, { status: 404 });
    },
    close: () => mcp.close(),
  };
}
