import { Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/service.ts";
import type { StudioViews } from "../../api/studio.ts";
import { LIMITS } from "../../shared/limits.ts";
import { RUN_STATUSES } from "../../shared/run-status.ts";
import { isObject, type JsonObject } from "../../shared/values.ts";
import { bodyOf, count, PAGE_SIZE, queryOf, type StudioEnv } from "./requests.ts";

const inputs = z.custom<JsonObject>(isObject, "Give an object of values by name.").default({});
const typedAnswer = z.union([z.string(), z.number(), z.boolean()]);

export function runRoutes(service: Service, views: StudioViews): Hono<StudioEnv> {
  const routes = new Hono<StudioEnv>();

  routes.get("/runs", async (context) => {
    const filter = queryOf(context, {
      workflow_id: z.string().optional(),
      status: z.enum(RUN_STATUSES).optional(),
      needs_approval: z.stringbool().optional(),
      needs_person: z.stringbool().optional(),
      input: z.string().max(200).optional(),
      started_from: z.coerce.number().int().optional(),
      started_before: z.coerce.number().int().optional(),
      offset: count.optional(),
    });
    const caller = context.get("caller");
    const page = await service.runs(caller).list({ ...filter, limit: PAGE_SIZE });
    // A problem names a run that may be someone else's.
    return context.json({ ...page, problems: caller.role === "admin" ? page.problems : [], pageSize: PAGE_SIZE });
  });

  routes.get("/workflow-names", async (context) => context.json(await views.workflowNames()));

  routes.get("/run-form", async (context) => {
    const { workflow, from } = queryOf(context, { workflow: z.string(), from: z.string().optional() });
    return context.json(await views.runForm(context.get("caller"), workflow, from));
  });

  routes.post("/runs", async (context) => {
    const form = await bodyOf(context, { workflow: z.string(), inputs, agent: z.string().optional() });
    return context.json({ id: await views.startRun(context.get("caller"), form) });
  });

  routes.post("/mock-runs", async (context) => {
    const mocks = z.string().max(LIMITS.valueBytes).default("");
    const trial = await bodyOf(context, { workflow: z.string(), inputs, mocks });
    return context.json(await views.mockRun(context.get("caller"), trial));
  });

  routes.get("/inbox", async (context) => context.json(await views.inbox(context.get("caller"), PAGE_SIZE)));

  routes.get("/inbox/:id", async (context) =>
    context.json(await views.inboxItem(context.get("caller"), context.req.param("id"))),
  );

  routes.get("/runs/:id", async (context) => {
    const { after } = queryOf(context, { after: count.default(0) });
    const update = await views.runSince(context.get("caller"), context.req.param("id"), after);
    return update ? context.json(update) : context.body(null, 204);
  });

  routes.get("/runs/:id/moments", async (context) => {
    const { before } = queryOf(context, { before: count });
    return context.json(await views.momentsBefore(context.get("caller"), context.req.param("id"), before));
  });

  routes.get("/runs/:id/receipts", async (context) => {
    const { offset, workflow, step } = queryOf(context, {
      offset: count.default(0),
      workflow: count.default(0),
      step: z.string().optional(),
    });
    const wanted = { offset, limit: PAGE_SIZE, step: step === undefined ? undefined : { workflow, id: step } };
    const page = await views.receipts(context.get("caller"), context.req.param("id"), wanted);
    return context.json({ ...page, pageSize: PAGE_SIZE });
  });

  routes.get("/runs/:id/result", async (context) => {
    const { number } = queryOf(context, { number: count.min(1) });
    return context.json({ text: await views.resultText(context.get("caller"), context.req.param("id"), number) });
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

  routes.get("/runs/:id/test-case", async (context) => {
    const trials = await service.trials(context.get("caller"));
    return context.json({ text: await trials.testCase(context.req.param("id")) });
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
    const { task, value } = await bodyOf(context, { task: z.int(), value: typedAnswer });
    const { step_id } = await service.runs(context.get("caller")).supplyInput(context.req.param("id"), value, { task });
    return context.json({ step_id });
  });

  routes.post("/runs/:id/result", async (context) => {
    const { task, ...answer } = await bodyOf(context, {
      task: z.int(),
      result: typedAnswer.optional(),
      error: z.string().min(1).max(2000).optional(),
    });
    await service.runs(context.get("caller")).supplyResult(context.req.param("id"), task, answer);
    return context.body(null, 204);
  });

  return routes;
}
