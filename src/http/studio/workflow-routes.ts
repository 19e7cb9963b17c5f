import { type Context, Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/service.ts";
import type { StudioViews } from "../../api/studio.ts";
import type { Workflows } from "../../api/workflows.ts";
import { EXPORT_FORMATS } from "../../importers/export.ts";
import type { ImportReply, LibraryPage } from "../../render/studio/types.ts";
import { isObject, type JsonObject } from "../../shared/values.ts";
import { personOf } from "./person.ts";
import { bodyOf, count, PAGE_SIZE, queryOf, type StudioEnv } from "./requests.ts";

const draft = z.custom<JsonObject>(isObject, "Give an object with name and steps.");
const reason = z.string().max(2000).optional();

export function workflowRoutes(service: Service, views: StudioViews): Hono<StudioEnv> {
  const routes = new Hono<StudioEnv>();
  const workflowsOf = (context: Context<StudioEnv>): Workflows => service.workflows(personOf(context));

  routes.get("/workflows", async (context) => {
    const { query, tag, deleted, sort, offset } = queryOf(context, {
      query: z.string().optional(),
      tag: z.string().optional(),
      deleted: z.stringbool().default(false),
      sort: z.enum(["name", "updated_at", "times_run", "success_rate"]).default("name"),
      offset: count.optional(),
    });
    const page = await workflowsOf(context).list({
      query,
      filter: { tags: tag ? [tag] : undefined, is_deleted: deleted },
      sort: { field: sort, order: sort === "name" ? "asc" : "desc" },
      offset,
      limit: PAGE_SIZE,
    });
    const tags = await views.tags(deleted);
    return context.json({ ...page, tags, pageSize: PAGE_SIZE } satisfies LibraryPage);
  });

  routes.post("/workflows", async (context) => {
    const body = await bodyOf(context, { workflow: draft, reason });
    return context.json(await workflowsOf(context).create(body.workflow, body.reason));
  });

  routes.post("/import", async (context) => {
    const { name } = queryOf(context, { name: z.string().min(1).max(255) });
    const content = new Uint8Array(await context.req.arrayBuffer());
    return context.json((await workflowsOf(context).import(name, content)) satisfies ImportReply);
  });

  routes.post("/review", async (context) => {
    const { workflow, id } = await bodyOf(context, { workflow: draft, id: z.string().optional() });
    return context.json(await views.review(workflow, id));
  });

  routes.get("/workflows/:id", async (context) => context.json(await views.workflow(context.req.param("id"))));

  routes.put("/workflows/:id", async (context) => {
    const { workflow, ...update } = await bodyOf(context, {
      workflow: draft,
      reason,
      expected_revision: z.int().min(1),
      increment_version: z.boolean().optional(),
    });
    const stored = await workflowsOf(context).get(context.req.param("id"));
    // The draft is the whole workflow, so a field that it lacks has been removed.
    const removals = Object.fromEntries(Object.keys(stored.workflow).map((field) => [field, null]));
    const updates = { ...removals, ...workflow };
    return context.json(await workflowsOf(context).update(stored.id, { ...update, updates }));
  });

  routes.post("/workflows/:id/replay", async (context) => {
    const { workflow } = await bodyOf(context, { workflow: draft });
    const trials = await service.trials(context.get("caller"));
    return context.json(await trials.replay(context.req.param("id"), workflow));
  });

  routes.delete("/workflows/:id", async (context) =>
    context.json(await workflowsOf(context).delete(context.req.param("id"))),
  );

  routes.post("/workflows/:id/restore", async (context) => {
    const update = { updates: { is_deleted: false } };
    return context.json(await workflowsOf(context).update(context.req.param("id"), update));
  });

  routes.post("/workflows/:id/rollback", async (context) => {
    const target = await bodyOf(context, { revision: z.int().min(1), reason });
    return context.json(await workflowsOf(context).rollback(context.req.param("id"), target));
  });

  routes.get("/workflows/:id/history", async (context) => context.json(await views.revisions(context.req.param("id"))));

  routes.get("/workflows/:id/diff", async (context) => {
    const { from, to } = queryOf(context, { from: count.min(1), to: count.min(1) });
    const { fields, steps, reordered } = await workflowsOf(context).compare(context.req.param("id"), from, to);
    return context.json({ fields, steps, reordered });
  });

  routes.get("/workflows/:id/export", async (context) => {
    const { format } = queryOf(context, { format: z.enum(EXPORT_FORMATS) });
    return context.json({ text: await workflowsOf(context).export(context.req.param("id"), format) });
  });

  return routes;
}
