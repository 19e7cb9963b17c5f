import type { CallToolResult, InputRequiredResult } from "@modelcontextprotocol/server";
import type { Answer } from "../engine/data/events.ts";
import { hasEnded, type Run } from "../engine/data/run.ts";
import type { RunSummary } from "../engine/data/summary.ts";
import { inspect, metaOf } from "../engine/inspect.ts";
import { pageText } from "../render/paging.ts";
import { recapLines } from "../render/recap.ts";
import type { WaitOptions } from "../runtime/worker.ts";
import { StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { type Json, toText } from "../shared/values.ts";
import { consultingUser } from "./elicitation.ts";
import { jsonReply, runReply, type ToolCall, textReply } from "./reply.ts";
import type { Arguments } from "./tools.ts";

type TurnReply = Promise<CallToolResult | InputRequiredResult>;

const DEFAULT_RUNS_LISTED = 20;
const NO_ERROR = /^\s*(null|undefined|none|false|n\/a|no errors?|\{\}|\[\]|0)?\s*$/i;

function progressReporter({ request }: ToolCall): WaitOptions["onProgress"] {
  const progressToken = request._meta?.progressToken;
  if (progressToken === undefined) return undefined;
  let reported = 0;
  return (run) => {
    if (run.seq <= reported) return;
    reported = run.seq;
    const { step_id: step, action } = metaOf(inspect(run));
    const params = { progressToken, progress: run.seq, message: step === null ? "Working" : `Step ${step}: ${action}` };
    request.notify({ method: "notifications/progress", params }).catch(() => undefined);
  };
}

async function takeTurn(call: ToolCall, advance: (wait: WaitOptions) => Promise<Run>, full = false): TurnReply {
  const wait = call.service.wait({
    hasLeft: () => call.request.signal.aborted,
    onProgress: progressReporter(call),
  });
  const consulted = await consultingUser(call, wait, () => advance(wait));
  return "head" in consulted ? runReply(call.service, consulted as Run, { full }) : consulted;
}

export function startWorkflow({ id, ...request }: Arguments<"start_workflow">, call: ToolCall): TurnReply {
  return takeTurn(call, (wait) => call.service.runs.start(call.caller, { workflow: id, ...request }, wait));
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
  return takeTurn(call, (wait) =>
    call.service.runs.answer(call.caller, given.execution_id.trim(), answer, given.turn, wait),
  );
}

export function controlExecution(
  { execution_id: id, action, to }: Arguments<"control_execution">,
  call: ToolCall,
): TurnReply {
  if (action === "rewind" && to === undefined)
    throw new StepwiseError("to: Missing. Give the step id or checkpoint name to rewind to.");
  const control = action === "rewind" ? { type: action, to: to ?? "" } : { type: action };
  // A fresh chat may be the one that resumes, so nothing is taken as known.
  return takeTurn(
    call,
    (wait) => call.service.runs.control(call.caller, id.trim(), control, wait),
    action === "resume",
  );
}

export async function getExecution(
  given: Arguments<"get_execution">,
  { service, caller }: Pick<ToolCall, "service" | "caller">,
): Promise<CallToolResult> {
  const id = given.execution_id.trim();
  if (given.variable !== undefined) {
    const run = await service.runs.read(caller, id);
    return textReply(pageText(run, given.variable, given.offset ?? 0, service.settings.maxReply), run);
  }
  const journal = await service.runs.journal(caller, id);
  const run = await service.runs.show(caller, id);
  return runReply(service, run, { full: true, preface: hasEnded(run.head.status) ? [] : recapLines(run, journal) });
}

function listedRun({ id, workflow_name, version, status, step_id, inputs, updated_at }: RunSummary): object {
  return {
    execution_id: id,
    workflow_name,
    version,
    status,
    step_id,
    inputs,
    updated_at: new Date(updated_at).toISOString(),
  };
}

export async function listExecutions(
  given: Arguments<"list_executions">,
  { service, caller }: ToolCall,
): Promise<CallToolResult> {
  const { items, total, problems } = await service.runs.list(caller, { limit: DEFAULT_RUNS_LISTED, ...given });
  return jsonReply({ total, executions: items.map(listedRun) }, caller.role === "admin" ? problems.slice(0, 10) : []);
}
