import { type Context, Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/service.ts";
import type { Triggers } from "../../api/triggers.ts";
import { personOf } from "./person.ts";
import { bodyOf, type StudioEnv } from "./requests.ts";

export function triggerRoutes(service: Service): Hono<StudioEnv> {
  const routes = new Hono<StudioEnv>();
  const triggersOf = (context: Context<StudioEnv>): Promise<Triggers> => service.triggers(personOf(context));

  routes.get("/workflows/:id/triggers", async (context) =>
    context.json(await (await triggersOf(context)).list(context.req.param("id"))),
  );

  routes.post("/workflows/:id/triggers/enable", async (context) => {
    // The revision ties the consent to the very workflow that the person read.
    const options = await bodyOf(context, { revision: z.int(), follow: z.boolean().optional() });
    const triggers = await triggersOf(context);
    return context.json(await triggers.enable(context.req.param("id"), { ...options, hidesKeptSecrets: true }));
  });

  routes.post("/workflows/:id/triggers/disable", async (context) =>
    context.json(await (await triggersOf(context)).disable(context.req.param("id"))),
  );

  return routes;
}
