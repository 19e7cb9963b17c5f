import * as z from "zod";
import type { Service } from "../api/service.ts";
import { TOOLS } from "../mcp/tools.ts";
import { localCaller } from "../shared/caller.ts";
import { toJson } from "../shared/to-json.ts";
import { copyOf } from "../shared/values.ts";
import { readArgument, readOptions, text } from "./arguments.ts";
import type { ProgramCalls } from "./calls.ts";
import type { WorkflowsApi } from "./types.ts";

const revision = z.int().min(1).optional();
const reason = z.string().optional();
const QUERY = { ...TOOLS.list_workflows.arguments.shape, offset: z.int().min(0).optional() };
const { id: _, ...UPDATE } = TOOLS.update_workflow.arguments.shape;

function named(workflow: unknown): string {
  return readArgument("workflow", text, workflow);
}

export function workflowsApi(service: Service, calls: ProgramCalls): WorkflowsApi {
  const workflows = service.workflows(localCaller());
  // The store keeps revisions in a cache, so a program gets copies.
  const call = <Result>(work: () => Promise<Result>): Promise<Result> => calls.make(async () => copyOf(await work()));
  return {
    create: (definition, options) =>
      call(() => workflows.create(toJson("The workflow", definition), readOptions({ reason }, options).reason)),
    validate: (definition) => call(() => workflows.validate(toJson("The workflow", definition))),
    get: (workflow, options) =>
      call(() => workflows.get(named(workflow), readOptions({ version: text.optional(), revision }, options))),
    list: (query) => call(() => workflows.list(readOptions(QUERY, query))),
    update: (workflow, update) =>
      call(() => workflows.update(named(workflow), readOptions(UPDATE, toJson("The update", update)))),
    delete: (workflow) => call(() => workflows.delete(named(workflow))),
    versions: (workflow) => call(() => workflows.versions(named(workflow))),
    rollback: (workflow, target) =>
      call(() =>
        workflows.rollback(named(workflow), readOptions({ version: text.optional(), revision, reason }, target)),
      ),
    guide: (topic) => call(() => workflows.guide(readArgument("topic", text.optional(), topic))),
  };
}
