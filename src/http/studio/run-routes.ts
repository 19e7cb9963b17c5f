import { Hono } from "hono";
import { LRUCache } from "lru-cache";
import * as z from "zod";
import type { Service } from "../../api/core.ts";
import { RUN_STATUSES } from "../../engine/data/run.ts";
import { turnOptions } from "../../mcp/reply.ts";
import { Follower } from "../../render/studio/follower.ts";
import { answerText, readable } from "../../render/studio/moments.ts";
import type { Caller } from "../../shared/caller.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { MEGABYTE } from "../../shared/limits.ts";
import { bodyOf, count, PAGE_SIZE, queryOf, type StudioEnv } from "./requests.ts";

export function runRoutes(service: Service): Hono<StudioEnv> {
  const { runs, store } = service;
  const routes = new Hono<StudioEnv>();
  const followers = new LRUCache<string, Follower>({
    max: 200,
    maxSize: 256 * MEGABYTE,
    sizeCalculation: (follower) => follower.bytes,
    ttl: 10 * 60_000,
    updateAgeOnGet: true,
  });

  /** The service checks each caller once, since a run never changes owner. After that a poll reads only new entries. */
  async function follow(caller: Caller, id: string): Promise<Follower> {
    const key = JSON.stringify([caller.id, caller.role, id]);
    const known = followers.get(key);
    const follower = known ?? new Follower(await runs.journal(caller, id), turnOptions(service));
    const entries = known ? await store.readEntries(id, known.seq) : [];
    follower.take(entries);
    // The cache measures a value only when it is new to it.
    if (entries.length > 0) followers.delete(key);
    followers.set(key, follower);
    return follower;
  }

  routes.get("/runs", async (context) => {
    const filter = queryOf(context, {
      workflow_id: z.string().optional(),
      status: z.enum(RUN_STATUSES).optional(),
      needs_approval: z.stringbool().optional(),
      offset: count.optional(),
    });
    const caller = context.get("caller");
    const page = await runs.list(caller, { ...filter, limit: PAGE_SIZE });
    // A problem names a run that may be someone else's.
    return context.json({ ...page, problems: caller.role === "admin" ? page.problems : [], pageSize: PAGE_SIZE });
  });

  routes.get("/runs/:id", async (context) => {
    const { after } = queryOf(context, { after: count.default(0) });
    const follower = await follow(context.get("caller"), context.req.param("id"));
    return follower.seq > after ? context.json(follower.since(after)) : context.body(null, 204);
  });

  routes.get("/runs/:id/moments", async (context) => {
    const { before } = queryOf(context, { before: count });
    return context.json((await follow(context.get("caller"), context.req.param("id"))).momentsBefore(before));
  });

  routes.get("/runs/:id/variable", async (context) => {
    const { key } = queryOf(context, { key: z.string() });
    const { variables } = (await runs.read(context.get("caller"), context.req.param("id"))).tables;
    const variable = Object.hasOwn(variables, key) ? variables[key] : undefined;
    if (!variable) throw new StepwiseError("The run no longer has that variable.", "not_found");
    return context.json({ text: readable(variable.value) });
  });

  routes.get("/runs/:id/answer", async (context) => {
    const { seq } = queryOf(context, { seq: count.min(1) });
    const event = (await runs.journal(context.get("caller"), context.req.param("id")))[seq - 1]?.event;
    if (event?.type !== "answer") throw new StepwiseError(`Entry ${seq} of the run is not an answer.`, "not_found");
    return context.json({ text: answerText(event.answer) ?? "" });
  });

  routes.post("/runs/:id/control", async (context) => {
    const { type, to = "" } = await bodyOf(context, {
      type: z.enum(["cancel", "resume", "rewind"]),
      to: z.string().optional(),
    });
    const control = type === "rewind" ? { type, to } : { type };
    const { head } = await runs.control(context.get("caller"), context.req.param("id"), control);
    return context.json({ status: head.status });
  });

  routes.post("/runs/:id/decision", async (context) => {
    // The task's number ties the decision to the very request that the person read.
    const { task, ...decision } = await bodyOf(context, {
      task: z.int(),
      approved: z.boolean(),
      comment: z.string().max(2000).optional(),
    });
    const { step_id } = await runs.decide(context.get("caller"), context.req.param("id"), decision, { task });
    return context.json({ step_id });
  });

  return routes;
}
