import type { CallToolResult, InputRequiredResult } from "@modelcontextprotocol/server";
import { ReplyError } from "../api/conversation.ts";
import { messageOf, StepwiseError, traceOf } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { quoted } from "../shared/values.ts";
import { readArguments } from "./arguments.ts";
import { isCardTool } from "./card/listing.ts";
import { type ToolCall, textReply } from "./reply.ts";
import * as runs from "./run-tools.ts";
import { type Arguments, isToolName, TOOL_SETS, type ToolName } from "./tools.ts";
import * as workflows from "./workflow-tools.ts";

type Result = CallToolResult | InputRequiredResult;

const HANDLERS: { [Name in ToolName]: (given: Arguments<Name>, call: ToolCall) => Promise<Result> } = {
  list_workflows: workflows.listWorkflows,
  start_workflow: runs.startWorkflow,
  run_workflow_step: runs.runWorkflowStep,
  get_execution: runs.getExecution,
  list_executions: runs.listExecutions,
  control_execution: runs.controlExecution,
  create_workflow: workflows.createWorkflow,
  validate_workflow: workflows.validateWorkflow,
  workflow_guide: workflows.workflowGuide,
  get_workflow: workflows.getWorkflow,
  update_workflow: workflows.updateWorkflow,
  delete_workflow: workflows.deleteWorkflow,
  get_workflow_versions: workflows.getWorkflowVersions,
  rollback_workflow: workflows.rollbackWorkflow,
};

function dispatch<Name extends ToolName>(
  name: Name,
  given: Record<string, unknown> | undefined,
  call: ToolCall,
): Promise<Result> {
  return HANDLERS[name](readArguments(name, given), call);
}

function errorReply(error: unknown, { service }: ToolCall): CallToolResult {
  if (error instanceof ReplyError) return { ...textReply(error.message, error.position), isError: true };
  if (error instanceof StepwiseError) return { ...textReply(error.message), isError: true };
  service.settings.warn(traceOf(error));
  return {
    ...textReply(`Stepwise met an unexpected error: ${messageOf(error)}. The server's log has the details.`),
    isError: true,
  };
}

export async function callTool(
  name: string,
  given: Record<string, unknown> | undefined,
  call: ToolCall,
): Promise<Result> {
  try {
    const offered: ToolName[] = TOOL_SETS[call.service.settings.tools ?? "all"];
    if (isToolName(name) && offered.includes(name)) return await dispatch(name, given, call);
    if (isToolName(name)) {
      const fix = "Only the user can change that, by starting it without the option.";
      throw new StepwiseError(`This server runs with --tools run, so it does not offer ${name}. ${fix}`, "forbidden");
    }
    if (call.client.showsCards && isCardTool(name))
      return await (await import("./card/serve.ts")).callCardTool(name, given, call);
    throw new StepwiseError(`Unknown tool ${quoted(name)}.${didYouMean(name, offered)}`, "not_found");
  } catch (error) {
    return errorReply(error, call);
  }
}
