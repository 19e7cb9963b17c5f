import { Hono } from "hono";
import * as z from "zod";
import type { Service } from "../../api/core.ts";
import type { Saved } from "../../catalog/editor.ts";
import { importWorkflow } from "../../catalog/import-workflow.ts";
import { runFigures } from "../../catalog/workflow-list.ts";
import { EXPORT_FORMATS, exportWorkflow } from "../../importers/export.ts";
import { diagramOf, reviewOf } from "../../render/studio/diagram.ts";
import type {
  ImportReply,
  LibraryPage,
  RevisionSummary,
  SavedReply,
  WorkflowDetail,
} from "../../render/studio/types.ts";
import { requireRole } from "../../shared/caller.ts";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import { isObject, type JsonObject } from "../../shared/values.ts";
import type { Revision } from "../../store/store.ts";
import { diffWorkflows } from "../../workflow/diff.ts";
import { bodyOf, count, PAGE_SIZE, queryOf, type StudioEnv } from "./requests.ts";

const draft = z.custom<JsonObject>(isObject, "Give an object with name and steps.");
const reason = z.string().max(2000).optional();

function savedReply({ revision: { workflow_id: id, revision, workflow }, warnings }: Saved): SavedReply {
  return { id, name: workflow.name, version: workflow.version, revision, warnings };
}

/** The tags in use, the commonest first. */
function tagsOf(workflows: { tags?: string[] }[]): string[] {
  const uses = new Map<string, number>();
  for (const tag of workflows.flatMap(({ tags = [] }) => tags.map((text) => text.toLowerCase()))) {
    uses.set(tag, (uses.get(tag) ?? 0) + 1);
  }
  return [...uses].sort(([a, usesOfA], [b, usesOfB]) => usesOfB - usesOfA || a.localeCompare(b)).map(([tag]) => tag);
}

export function workflowRoutes(service: Service): Hono<StudioEnv> {
  const { library, editor, store } = service;
  const routes = new Hono<StudioEnv>();

  async function revisionOf(reference: string, number?: number): Promise<Revision> {
    const latest = await library.latest(reference);
    const found = number === undefined ? latest : await store.readRevision(latest.workflow_id, number);
    if (found) return found;
    throw new StepwiseError(`There is no revision ${number}. Choose one from 1 to ${latest.revision}.`, "not_found");
  }

  routes.get("/workflows", async (context) => {
    const { query, tag, deleted, sort, offset } = queryOf(context, {
      query: z.string().optional(),
      tag: z.string().optional(),
      deleted: z.stringbool().default(false),
      sort: z.enum(["name", "updated_at", "times_run", "success_rate"]).default("name"),
      offset: count.optional(),
    });
    const page = await library.list({
      query,
      filter: { tags: tag ? [tag] : undefined, is_deleted: deleted },
      sort: { field: sort, order: sort === "name" ? "asc" : "desc" },
      offset,
      limit: PAGE_SIZE,
    });
    const tags = tagsOf((await store.listWorkflows()).items.filter((item) => item.is_deleted === deleted));
    return context.json({ ...page, tags, pageSize: PAGE_SIZE } satisfies LibraryPage);
  });

  routes.post("/workflows", async (context) => {
    const body = await bodyOf(context, { workflow: draft, reason });
    return context.json(savedReply(await editor.create(context.get("caller"), body.workflow, body.reason)));
  });

  routes.post("/import", async (context) => {
    requireRole(context.get("caller"), "admin", "import a workflow");
    const { name } = queryOf(context, { name: z.string().min(1).max(255) });
    const { convertBytes } = await import("../../importers/convert.ts");
    const converted = convertBytes(new Uint8Array(await context.req.arrayBuffer()), name);
    const saved = await importWorkflow(service, context.get("caller"), { file: name, workflow: converted.workflow });
    const warnings = [...converted.warnings, ...saved.warnings];
    return context.json({ ...savedReply(saved), warnings, outcome: saved.outcome } satisfies ImportReply);
  });

  routes.post("/review", async (context) => {
    const { workflow, id } = await bodyOf(context, { workflow: draft, id: z.string().optional() });
    return context.json(reviewOf(await editor.validate(workflow, id)));
  });

  routes.get("/workflows/:id", async (context) => {
    const revision = await revisionOf(context.req.param("id"));
    const statistics = await library.statistics(revision);
    const problems: string[] = [];
    // Where its parent is gone, the workflow must still open, so that it can be mended.
    const merged = await library.merged(revision).catch((error) => {
      problems.push(messageOf(error));
      return revision.workflow;
    });
    const versions = statistics?.versions.filter(({ runs }) => runs > 0) ?? [];
    const figures = runFigures(statistics);
    return context.json({ revision, diagram: diagramOf(merged), figures, versions, problems } satisfies WorkflowDetail);
  });

  routes.put("/workflows/:id", async (context) => {
    const { workflow, ...update } = await bodyOf(context, {
      workflow: draft,
      reason,
      expected_revision: z.int().min(1),
      increment_version: z.boolean().optional(),
    });
    const latest = await revisionOf(context.req.param("id"));
    // The draft is the whole workflow, so a field that it lacks has been removed.
    const removals = Object.fromEntries(Object.keys(latest.workflow).map((field) => [field, null]));
    const updates = { ...removals, ...workflow };
    return context.json(
      savedReply(await editor.update(context.get("caller"), latest.workflow_id, { ...update, updates })),
    );
  });

  routes.delete("/workflows/:id", async (context) =>
    context.json(savedReply(await editor.delete(context.get("caller"), context.req.param("id")))),
  );

  routes.post("/workflows/:id/restore", async (context) => {
    const update = { updates: { is_deleted: false } };
    return context.json(savedReply(await editor.update(context.get("caller"), context.req.param("id"), update)));
  });

  routes.post("/workflows/:id/rollback", async (context) => {
    const target = await bodyOf(context, { revision: z.int().min(1), reason });
    return context.json(savedReply(await editor.rollback(context.get("caller"), context.req.param("id"), target)));
  });

  routes.get("/workflows/:id/history", async (context) => {
    const { items, problems } = await library.history(await revisionOf(context.req.param("id")));
    const summaries = items.map(({ workflow, ...rest }): RevisionSummary => ({ ...rest, version: workflow.version }));
    return context.json({ items: summaries.reverse(), problems });
  });

  routes.get("/workflows/:id/diff", async (context) => {
    const { from, to } = queryOf(context, { from: count.min(1), to: count.min(1) });
    const id = context.req.param("id");
    const [before, after] = await Promise.all([revisionOf(id, from), revisionOf(id, to)]);
    return context.json(diffWorkflows(before.workflow, after.workflow));
  });

  routes.get("/workflows/:id/export", async (context) => {
    const { format } = queryOf(context, { format: z.enum(EXPORT_FORMATS) });
    const { workflow } = await revisionOf(context.req.param("id"));
    return context.json({ text: exportWorkflow(workflow, format) });
  });

  return routes;
}
