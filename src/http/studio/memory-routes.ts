import { type Context, Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/service.ts";
import { personOf } from "./person.ts";
import { queryOf, type StudioEnv } from "./requests.ts";

export function memoryRoutes(service: Service): Hono<StudioEnv> {
  async function answer(context: Context<StudioEnv>, reference: string, clear: boolean): Promise<Response> {
    const { owner } = queryOf(context, { owner: z.string().min(1).optional() });
    const person = personOf(context);
    // The command line also takes a file's path, which a request must never name.
    const { id } = await service.workflows(person).get(reference);
    return context.json(await service.memory(person, id, { owner, clear }));
  }

  return new Hono<StudioEnv>()
    .get("/workflows/:id/memory", (context) => answer(context, context.req.param("id"), false))
    .delete("/workflows/:id/memory", (context) => answer(context, context.req.param("id"), true));
}
