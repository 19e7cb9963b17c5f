import { Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/service.ts";
import { personOf } from "./person.ts";
import { bodyOf, type StudioEnv } from "./requests.ts";

export function lockRoutes(service: Service): Hono<StudioEnv> {
  const routes = new Hono<StudioEnv>();

  routes.get("/locks", async (context) =>
    context.json({ ids: await service.workflows(context.get("caller")).lockedIds() }),
  );

  routes.get("/workflows/:id/lock", async (context) => context.json(await service.lock(context.req.param("id"))));

  routes.put("/workflows/:id/lock", async (context) => {
    const { locked } = await bodyOf(context, { locked: z.boolean() });
    const { id } = await service.workflows(personOf(context)).setLock(context.req.param("id"), locked);
    return context.json(await service.lock(id));
  });

  return routes;
}
