import type { HttpBindings } from "@hono/node-server";
import { type Context, Hono } from "hono";
import type { Service } from "../../api/service.ts";
import { requireRole } from "../../shared/caller.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { isLoopback } from "../guards.ts";
import { personOf } from "./person.ts";
import type { StudioEnv } from "./requests.ts";

const PROXY_HEADERS = ["forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];

/** A sign-in returns to a loopback port, which only a browser on this machine reaches. */
function isFromThisMachine({ env, req }: Context): boolean {
  const peer = (env as Partial<HttpBindings> | undefined)?.incoming?.socket.remoteAddress ?? "";
  const isProxied = PROXY_HEADERS.some((name) => req.header(name) !== undefined);
  return !isProxied && isLoopback(peer.replace(/^::ffff:/, "")) && isLoopback(new URL(req.url).hostname);
}

export function setupRoutes(service: Service): Hono<StudioEnv> {
  const routes = new Hono<StudioEnv>();

  routes.get("/setup", async (context) => {
    const view = (await service.setup()).view(context.get("caller"));
    return context.json({ ...view, is_local: isFromThisMachine(context) });
  });

  routes.get("/setup/connectors/:name", async (context) =>
    context.json(await (await service.setup()).connector(context.get("caller"), context.req.param("name"))),
  );

  routes.get("/setup/connectors/:name/sign-in", async (context) =>
    context.json(await (await service.setup()).signInProgress(personOf(context), context.req.param("name"))),
  );

  routes.post("/setup/connectors/:name/sign-in", async (context) => {
    requireRole(context.get("caller"), "admin", "sign in to a connector");
    if (!isFromThisMachine(context)) {
      throw new StepwiseError(
        "A sign-in returns to the server's own machine, which this browser cannot reach. Run stepwise-mcp connect there.",
        "conflict",
      );
    }
    return context.json(await (await service.setup()).beginSignIn(personOf(context), context.req.param("name")));
  });

  return routes;
}
