import type { CallToolResult } from "@modelcontextprotocol/server";
import type { Workflows } from "../api/workflows.ts";
import { formatProblems } from "../shared/errors.ts";
import type { SavedWorkflow, StoredWorkflow } from "../types/workflows.ts";
import { jsonReply, type ToolCall, textReply } from "./reply.ts";
import type { Arguments } from "./tools.ts";

type Reply = Promise<CallToolResult>;

const MOST_CHANGES_LISTED = 20;

function workflowsOf({ service, caller }: ToolCall): Workflows {
  return service.workflows(caller);
}

const MOST_RUNS_NAMED = 3;

/** A run keeps the revision that it began with, which would surprise whoever has just edited it. */
async function runsNotice({ id }: SavedWorkflow, { service, caller }: ToolCall): Promise<string | undefined> {
  const listing = (["running", "waiting"] as const).map((status) =>
    service.runs(caller).list({ workflow_id: id, status, limit: MOST_RUNS_NAMED }),
  );
  const pages = await Promise.all(listing).catch(() => []);
  const total = pages.reduce((sum, page) => sum + page.total, 0);
  if (total === 0) return undefined;
  const ids = pages.flatMap(({ items }) => items.map((run) => run.id)).slice(0, MOST_RUNS_NAMED);
  const named = ids.join(", ") + (total > ids.length ? ", …" : "");
  const subject = total === 1 ? "1 run is under way, and goes on" : `${total} runs are under way, and go on`;
  return `${subject} without this change (${named}). control_execution with action upgrade moves a run to it.`;
}

function savedReply(saved: SavedWorkflow, deed: string, runs_notice?: string): CallToolResult {
  const { id, name, version, revision, warnings, trigger_notice } = saved;
  const message = `Workflow "${name}" ${deed} successfully`;
  return jsonReply(
    { success: true, workflow_id: id, version, revision, message, trigger_notice, runs_notice },
    warnings,
  );
}

export async function createWorkflow({ workflow }: Arguments<"create_workflow">, call: ToolCall): Reply {
  return savedReply(await workflowsOf(call).create(workflow), "created");
}

export async function updateWorkflow({ id, ...update }: Arguments<"update_workflow">, call: ToolCall): Reply {
  const saved = await workflowsOf(call).update(id, update);
  return savedReply(saved, "updated", await runsNotice(saved, call));
}

export async function deleteWorkflow(given: Arguments<"delete_workflow">, call: ToolCall): Reply {
  const { id, name } = await workflowsOf(call).delete(given.id);
  return jsonReply({ success: true, workflow_id: id, message: `Workflow "${name}" deleted. It can be restored.` });
}

export async function validateWorkflow({ workflow }: Arguments<"validate_workflow">, call: ToolCall): Reply {
  const { valid, errors, warnings } = await workflowsOf(call).validate(workflow);
  return jsonReply({ valid, errors: formatProblems(errors), warnings: formatProblems(warnings) });
}

export async function workflowGuide({ topic }: Arguments<"workflow_guide">, call: ToolCall): Reply {
  return textReply(await workflowsOf(call).guide(topic));
}

export async function listWorkflows(query: Arguments<"list_workflows">, call: ToolCall): Reply {
  const { items, total, problems } = await workflowsOf(call).list(query);
  const workflows = items.map((item) => {
    const {
      id,
      name,
      description = "",
      version,
      tags = [],
      inputs = {},
      steps_count,
      created_at,
      times_run,
      is_deleted,
    } = item;
    const success_rate = item.success_rate ?? null;
    return {
      id,
      name,
      description,
      version,
      tags,
      inputs,
      steps_count,
      created_at,
      times_run,
      success_rate,
      is_deleted,
    };
  });
  return jsonReply({ success: true, count: workflows.length, total, workflows }, problems.slice(0, 10));
}

/** A workflow in the shape that workflows-mcp gave it, which can be sent back whole as an update. */
export function fetchedWorkflow({ id, workflow, metadata, is_deleted }: StoredWorkflow): object {
  return { id, tags: [], inputs: {}, ...workflow, metadata, is_deleted };
}

export async function getWorkflow({ id, ...which }: Arguments<"get_workflow">, call: ToolCall): Reply {
  const stored = await workflowsOf(call).get(id, which);
  const inherited = await workflowsOf(call).inheritance(stored);
  return jsonReply({ success: true, revision: stored.revision, workflow: fetchedWorkflow(stored), ...inherited });
}

function listedChanges(changes: string[]): string[] {
  const rest = changes.length - MOST_CHANGES_LISTED;
  return rest > 0 ? [...changes.slice(0, MOST_CHANGES_LISTED), `... and ${rest} more`] : changes;
}

export async function getWorkflowVersions(given: Arguments<"get_workflow_versions">, call: ToolCall): Reply {
  const { id, name, version, history, problems } = await workflowsOf(call).versions(given.workflow_id);
  const versions = [...new Set(history.map((saved) => saved.version))];
  const fields = {
    success: true,
    workflow_id: id,
    workflow_name: name,
    current_version: version,
    available_versions: versions,
    version_count: versions.length,
    history: history.map((saved) => ({
      ...saved,
      reason: saved.reason ?? null,
      changes: listedChanges(saved.changes),
      details: saved.details && listedChanges(saved.details),
    })),
  };
  return jsonReply(fields, problems);
}

export async function rollbackWorkflow(given: Arguments<"rollback_workflow">, call: ToolCall): Reply {
  const target = { version: given.target_version, revision: given.revision, reason: given.reason };
  const saved = await workflowsOf(call).rollback(given.workflow_id, target);
  const { id, name, version, previous_version, revision, reason, trigger_notice } = saved;
  return jsonReply({
    success: true,
    workflow_id: id,
    workflow_name: name,
    previous_version,
    rolled_back_to: version,
    revision,
    reason,
    message: `Workflow "${name}" rolled back to ${version}, saved as revision ${revision}`,
    trigger_notice,
    runs_notice: await runsNotice(saved, call),
  });
}
