import { Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/service.ts";
import type { StudioViews } from "../../api/studio.ts";
import { RUN_STATUSES } from "../../shared/run-status.ts";
import { bodyOf, count, PAGE_SIZE, queryOf, type StudioEnv } from "./requests.ts";

export function runRoutes(service: Service, views: StudioViews): Hono<StudioEnv> {
  const routes = new Hono<StudioEnv>();

  routes.get("/runs", async (context) => {
    const filter = queryOf(context, {
      workflow_id: z.string().optional(),
      status: z.enum(RUN_STATUSES).optional(),
      needs_approval: z.stringbool().optional(),
      offset: count.optional(),
    });
    const caller = context.get("caller");
    const page = await service.runs(caller).list({ ...filter, limit: PAGE_SIZE });
    // A problem names a run that may be someone else's.
    return context.json({ ...page, problems: caller.role === "admin" ? page.problems : [], pageSize: PAGE_SIZE });
  });

  routes.get("/runs/:id", async (context) => {
    const { after } = queryOf(context, { after: count.default(0) });
    const update = await views.runSince(context.get("caller"), context.req.param("id"), after);
    return update ? context.json(update) : context.body(null, 204);
  });

  routes.get("/runs/:id/moments", async (context) => {
    const { before } = queryOf(context, { before: count });
    return context.json(await views.momentsBefore(context.get("caller"), context.req.param("id"), before));
  });

  routes.get("/runs/:id/variable", async (context) => {
    const { key } = queryOf(context, { key: z.string() });
    return context.json({ text: await views.variableText(context.get("caller"), context.req.param("id"), key) });
  });

  routes.get("/runs/:id/answer", async (context) => {
    const { seq } = queryOf(context, { seq: count.min(1) });
    return context.json({ text: await views.answerText(context.get("caller"), context.req.param("id"), seq) });
  });

  routes.get("/runs/:id/call", async (context) => {
    const { seq } = queryOf(context, { seq: count.min(1) });
    return context.json({ text: await views.callText(context.get("caller"), context.req.param("id"), seq) });
  });

  routes.post("/runs/:id/control", async (context) => {
    const { type, to = "" } = await bodyOf(context, {
      type: z.enum(["cancel", "resume", "rewind"]),
      to: z.string().optional(),
    });
    const control = type === "rewind" ? { type, to } : { type };
    const status = await service.runs(context.get("caller")).control(context.req.param("id"), control);
    return context.json({ status });
  });

  routes.post("/runs/:id/decision", async (context) => {
    // The task's number ties the decision to the very request that the person read.
    const { task, ...decision } = await bodyOf(context, {
      task: z.int(),
      approved: z.boolean(),
      comment: z.string().max(2000).optional(),
      changes: z.string().max(2000).optional(),
    });
    const { step_id } = await service.runs(context.get("caller")).decide(context.req.param("id"), decision, { task });
    return context.json({ step_id });
  });

  routes.post("/runs/:id/input", async (context) => {
    const { task, value } = await bodyOf(context, {
      task: z.int(),
      value: z.union([z.string(), z.number(), z.boolean()]),
    });
    const { step_id } = await service.runs(context.get("caller")).supplyInput(context.req.param("id"), value, { task });
    return context.json({ step_id });
  });

  return routes;
}
