import type { CallToolResult } from "@modelcontextprotocol/server";
import type { Saved } from "../catalog/editor.ts";
import { runFigures } from "../catalog/workflow-list.ts";
import { connectorLines } from "../render/connectors.ts";
import { guideText, hasSection } from "../render/guide.ts";
import { formatProblems, StepwiseError } from "../shared/errors.ts";
import { jsonReply, type ToolCall, textReply } from "./reply.ts";
import type { Arguments } from "./tools.ts";

type Reply = Promise<CallToolResult>;

const MOST_CHANGES_LISTED = 20;

function savedReply({ revision: { workflow_id, revision, workflow }, warnings }: Saved, deed: string): CallToolResult {
  const message = `Workflow "${workflow.name}" ${deed} successfully`;
  return jsonReply({ success: true, workflow_id, version: workflow.version, revision, message }, warnings);
}

export async function createWorkflow({ workflow }: Arguments<"create_workflow">, { service, caller }: ToolCall): Reply {
  return savedReply(await service.editor.create(caller, workflow), "created");
}

export async function updateWorkflow(
  { id, ...update }: Arguments<"update_workflow">,
  { service, caller }: ToolCall,
): Reply {
  return savedReply(await service.editor.update(caller, id, update), "updated");
}

export async function deleteWorkflow({ id }: Arguments<"delete_workflow">, { service, caller }: ToolCall): Reply {
  const { workflow_id, workflow } = (await service.editor.delete(caller, id)).revision;
  return jsonReply({ success: true, workflow_id, message: `Workflow "${workflow.name}" deleted. It can be restored.` });
}

export async function validateWorkflow({ workflow }: Arguments<"validate_workflow">, { service }: ToolCall): Reply {
  const { errors, warnings } = await service.editor.validate(workflow).catch((error) => {
    // Text that cannot be read, or a workflow past a limit, is this tool's answer and not its failure.
    if (!(error instanceof StepwiseError) || error.code !== "invalid") throw error;
    return { errors: [{ path: "", message: error.message }], warnings: [] };
  });
  return jsonReply({ valid: errors.length === 0, errors: formatProblems(errors), warnings: formatProblems(warnings) });
}

export async function workflowGuide(
  { topic }: Arguments<"workflow_guide">,
  { service: { executor } }: ToolCall,
): Reply {
  const listsAll = /^(connectors?|tools?)$/i.test(topic ?? "");
  const isSection = topic !== undefined && !listsAll && hasSection(topic);
  const reports = isSection ? [] : ((await executor?.report()) ?? []);
  const one = reports.filter(({ name }) => name === topic);
  if (one.length > 0) return textReply(connectorLines(one, true).join("\n"));
  const lead = "Tools that the server calls itself in a tool_call step (a connector's name as topic gives details):";
  const tools = [...(reports.length > 0 ? [lead] : []), ...connectorLines(reports)].join("\n");
  if (listsAll) return textReply(tools);
  return textReply(topic === undefined && reports.length > 0 ? `${guideText()}\n\n${tools}` : guideText(topic));
}

export async function listWorkflows(query: Arguments<"list_workflows">, { service }: ToolCall): Reply {
  const { items, total, problems } = await service.library.list(query);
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

export async function getWorkflow(
  { id, version, revision: number }: Arguments<"get_workflow">,
  { service: { library } }: Pick<ToolCall, "service">,
): Reply {
  const latest = await library.latest(id);
  const saved = await (number === undefined ? library.atVersion(latest, version) : library.atRevision(latest, number));
  const { revision, workflow, saved_at: updated_at } = saved;
  const { workflow_id, created_at, created_by, is_deleted } = latest;
  const metadata = { created_at, updated_at, created_by, ...runFigures(await library.statistics(latest)) };
  return jsonReply({
    success: true,
    revision,
    workflow: { id: workflow_id, tags: [], inputs: {}, ...workflow, metadata, is_deleted },
  });
}

export async function getWorkflowVersions(
  { workflow_id: id }: Arguments<"get_workflow_versions">,
  { service }: ToolCall,
): Reply {
  const latest = await service.library.latest(id);
  const { items, problems } = await service.library.history(latest);
  const versions = [...new Set(items.map(({ workflow }) => workflow.version))];
  const history = items.map(({ revision, workflow, saved_at, author, reason = null, changes }) => {
    const rest = changes.length - MOST_CHANGES_LISTED;
    const listed = rest > 0 ? [...changes.slice(0, MOST_CHANGES_LISTED), `... and ${rest} more`] : changes;
    return { revision, version: workflow.version, saved_at, author, reason, changes: listed };
  });
  const { name: workflow_name, version: current_version } = latest.workflow;
  const summary = { workflow_id: latest.workflow_id, workflow_name, current_version };
  return jsonReply(
    { success: true, ...summary, available_versions: versions, version_count: versions.length, history },
    problems,
  );
}

export async function rollbackWorkflow(given: Arguments<"rollback_workflow">, { service, caller }: ToolCall): Reply {
  const target = { version: given.target_version, revision: given.revision, reason: given.reason };
  const { revision: saved, previous } = await service.editor.rollback(caller, given.workflow_id, target);
  const { workflow_id, revision, reason, workflow } = saved;
  return jsonReply({
    success: true,
    workflow_id,
    workflow_name: workflow.name,
    previous_version: previous?.workflow.version,
    rolled_back_to: workflow.version,
    revision,
    reason,
    message: `Workflow "${workflow.name}" rolled back to ${workflow.version}, saved as revision ${revision}`,
  });
}
