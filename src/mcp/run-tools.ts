import type { CallToolResult, InputRequiredResult } from "@modelcontextprotocol/server";
import type { Conversation, ConversationOptions, Reply } from "../api/conversation.ts";
import type { RunControl } from "../api/runs.ts";
import { isRetoldAfter } from "../render/turn.ts";
import { StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { type Json, toText } from "../shared/values.ts";
import type { Answer, RunSummary } from "../types/runs.ts";
import { consultingUser } from "./elicitation.ts";
import { jsonReply, type ToolCall, textReply } from "./reply.ts";
import type { Arguments } from "./tools.ts";

type TurnReply = Promise<CallToolResult | InputRequiredResult>;

const NO_ERROR = /^\s*(null|undefined|none|false|n\/a|no errors?|\{\}|\[\]|0)?\s*$/i;

function progressReporter({ request }: ToolCall): ConversationOptions["onProgress"] {
  const progressToken = request._meta?.progressToken;
  if (progressToken === undefined) return undefined;
  let reported = 0;
  return ({ steps: [step] }, progress) => {
    if (progress <= reported) return;
    reported = progress;
    const params = { progressToken, progress, message: step ? `Step ${step.id}: ${step.action}` : "Working" };
    request.notify({ method: "notifications/progress", params }).catch(() => undefined);
  };
}

async function takeTurn(
  call: ToolCall,
  advance: (conversation: Conversation) => Promise<Reply>,
  { full = false, card = "here" }: { full?: boolean; card?: ConversationOptions["card"] } = {},
): TurnReply {
  const conversation = call.service.conversation(call.caller, {
    canAskUser: call.elicitation !== undefined,
    longestReply: call.client.longestReply,
    card: call.client.showsCards ? card : undefined,
    hasLeft: () => call.request.signal.aborted,
    onProgress: progressReporter(call),
  });
  const reply = await consultingUser(call, conversation, () => advance(conversation), full);
  return "position" in reply ? runReply(reply as Reply) : reply;
}

function runReply({ text, position, media = [] }: Reply): CallToolResult {
  const reply = textReply(text, position);
  return { ...reply, content: [...reply.content, ...media] };
}

export function startWorkflow({ id, ...request }: Arguments<"start_workflow">, call: ToolCall): TurnReply {
  return takeTurn(call, (conversation) => conversation.start({ workflow: id, ...request }));
}

function errorText(error: Json | undefined): string | undefined {
  checkSize("error", error, LIMITS.valueBytes, "The step is still open: send a shorter one.");
  return error === undefined || NO_ERROR.test(toText(error)) ? undefined : toText(error);
}

export function runWorkflowStep(given: Arguments<"run_workflow_step">, call: ToolCall): TurnReply {
  const error = errorText(given.error);
  const answer: Answer = {
    ...(given.step_result !== undefined && { result: given.step_result }),
    ...(error !== undefined && { error }),
    ...(given.step_id !== undefined && { step_id: given.step_id }),
    ...(given.next_step_needed === false && { stop: true }),
  };
  return takeTurn(call, (conversation) => conversation.answer(given.execution_id.trim(), answer, given.turn), {
    card: "elsewhere",
  });
}

function controlOf({ action, to, reason, step_id }: Arguments<"control_execution">): RunControl {
  if (action === "rewind") {
    if (to === undefined) throw new StepwiseError("to: Missing. Give the step id or checkpoint name to rewind to.");
    return { type: action, to };
  }
  if (action !== "skip") return { type: action };
  if (reason === undefined) throw new StepwiseError("reason: Missing. Say why the step is not needed.");
  return { type: action, reason, step_id };
}

export function controlExecution(given: Arguments<"control_execution">, call: ToolCall): TurnReply {
  const control = controlOf(given);
  const advance = (conversation: Conversation): Promise<Reply> =>
    conversation.control(given.execution_id.trim(), control);
  return takeTurn(call, advance, { full: isRetoldAfter(control) });
}

export async function getExecution(
  given: Arguments<"get_execution">,
  { service, caller, client }: ToolCall,
): Promise<CallToolResult> {
  const id = given.execution_id.trim();
  const conversation = service.conversation(caller, {
    longestReply: client.longestReply,
    card: client.showsCards ? "here" : undefined,
  });
  if (given.variable === undefined && given.history) return runReply(await conversation.history(id, given.offset ?? 0));
  if (given.variable === undefined) return runReply(await conversation.show(id));
  return runReply(await conversation.page(id, given.variable, given.offset ?? 0));
}

function listedRun({
  id,
  workflow_name,
  version,
  status,
  step_id,
  ended_early,
  trigger,
  inputs,
  updated_at,
}: RunSummary): object {
  return {
    execution_id: id,
    workflow_name,
    version,
    status,
    step_id,
    ended_early,
    trigger: trigger?.id,
    inputs,
    updated_at: new Date(updated_at).toISOString(),
  };
}

export async function listExecutions(
  given: Arguments<"list_executions">,
  { service, caller }: ToolCall,
): Promise<CallToolResult> {
  const { items, total, problems } = await service.runs(caller).list(given);
  return jsonReply({ total, executions: items.map(listedRun) }, caller.role === "admin" ? problems.slice(0, 10) : []);
}
