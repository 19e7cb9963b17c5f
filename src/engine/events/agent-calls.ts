// An agent's answer is held to all that a model's is, and its calls count against the workflow's limits.

import type { AgentCall } from "../../actions/definition.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { type Json, quoted, shorten, toText } from "../../shared/values.ts";
import type { Usage } from "../../types/usage.ts";
import { lateFieldOf } from "../../workflow/late-fields.ts";
import { sumOfUsage } from "../data/usage.ts";
import { interrupt, recordVisit } from "../flow/movement.ts";
import { resultFault } from "../flow/results.ts";
import { type OpenTask, StepContext } from "../state/step-context.ts";
import { callKey, progressOf } from "../state/tasks.ts";
import type { ModelTask } from "./addressing.ts";
import { applyPart, MOST_REFUSALS } from "./answers.ts";

/** This much of a refused answer is quoted back. */
const QUOTED_LENGTH = 20_000;

export function asModelTask({ context, task }: OpenTask<"call">, { ask, question }: AgentCall): ModelTask {
  return { context, task: { id: task.id, label: task.label, kind: "model", ask, question } };
}

/** Turns a step of the caller's into a call to this process's stand-in. */
export function borrowStep({ context, task }: ModelTask, call: AgentCall): void {
  const { state, frame } = context;
  frame.task = { id: task.id, label: task.label, kind: "call" };
  state.memo.set(callKey(task.id), call);
  // The call has the step's whole time limit for itself.
  if (frame.progress && !frame.block) frame.progress.deadline = undefined;
}

/** Lets the step be taken up anew. */
export function unclaim(open: OpenTask<"call">, call: AgentCall): void {
  open.task.claim = undefined;
  if (call.is_borrowed) open.context.frame.task = asModelTask(open, call).task;
}

function workflowsAround({ stack }: StepContext): StepContext[] {
  return stack.filter(({ frame }) => frame.role === "workflow");
}

function usageOf({ state, frame }: StepContext): Usage {
  return (state.memo.get(`usage:${frame.id}`) as Usage | undefined) ?? {};
}

/** The statistics know only the started workflow's steps, so a sub-workflow's calls count for the step that called it. */
function addUsage(context: StepContext, usage: Usage): void {
  const { state, stack } = context;
  for (const home of workflowsAround(context)) {
    state.memo.set(`usage:${home.frame.id}`, sumOfUsage([usageOf(home), usage]));
  }
  const key = `step:${(stack.find(({ frame }) => frame.workflow === 0) ?? context).step.id}`;
  const timing = state.timings.get(key) ?? { runs: 0, failures: 0, total_ms: 0 };
  state.timings.set(key, { ...timing, ...sumOfUsage([timing, usage]) });
}

function limitPassed(home: StepContext, moreCalls: number): string | undefined {
  const { workflow } = home;
  const { agent_calls: calls = 0, cost_usd: cost = 0 } = usageOf(home);
  const mostCalls = lateFieldOf(workflow, "max_agent_calls") ?? Infinity;
  const mostCost = lateFieldOf(workflow, "max_cost_usd") ?? Infinity;
  const fix = "Raise it, and start a new run.";
  if (cost > mostCost)
    return `"${workflow.name}" has cost $${cost}, which passes its max_cost_usd (${mostCost}). ${fix}`;
  if (calls + moreCalls <= mostCalls) return undefined;
  return `"${workflow.name}" needs more calls to agents than its max_agent_calls (${mostCalls}). ${fix}`;
}

/** Says whether the run may go on. A limit that is passed fails the whole run, whatever its steps say of errors. */
function isWithinLimits(context: StepContext, moreCalls: number): boolean {
  for (const home of workflowsAround(context).reverse()) {
    const message = limitPassed(home, moreCalls);
    if (message === undefined) continue;
    // Clean-up is never interrupted, so there it is the step that fails.
    if (context.stack.some(({ frame }) => frame.closing)) throw new StepwiseError(message);
    recordVisit(context, "failed", { error: message });
    interrupt(new StepContext(context.state), { kind: "failed", message, step_id: context.step.id, final: true });
    return false;
  }
  return true;
}

/** Counts a call that is about to begin, and says whether it may. */
export function admitAgentCall(context: StepContext): boolean {
  if (!isWithinLimits(context, 1)) return false;
  addUsage(context, { agent_calls: 1 });
  return true;
}

/** Takes the answer, or says why it is refused. */
function refusalOf(open: OpenTask<"call">, call: AgentCall, result: Json): string | undefined {
  const fault = call.ask === "work" ? resultFault(open.context, result) : undefined;
  if (fault) return fault;
  try {
    applyPart({ ...asModelTask(open, call), result }, "agent");
    return undefined;
  } catch (error) {
    if (error instanceof StepwiseError) return error.message;
    throw error;
  }
}

function warnOfUnknownCost(context: StepContext, { agent }: AgentCall): void {
  if (workflowsAround(context).every(({ workflow }) => lateFieldOf(workflow, "max_cost_usd") === undefined)) return;
  context.state.warn(`The agent ${quoted(agent)} reports no cost, so its calls do not count towards max_cost_usd.`);
}

/** Where the step fails this throws, so that a loop whose question the agent was asked fails as a whole. */
export function settleAgentCall(
  open: OpenTask<"call">,
  call: AgentCall,
  { result = "", error, usage = {} }: { result?: Json; error?: string; usage?: Usage },
): void {
  const { context, task } = open;
  progressOf(context).by = "agent";
  addUsage(context, usage);
  if (!isWithinLimits(context, 0)) return;
  if (error !== undefined) throw new StepwiseError(error);
  if (usage.cost_usd === undefined) warnOfUnknownCost(context, call);
  const reason = refusalOf(open, call, result);
  if (reason === undefined) return;
  const times = (call.refused?.times ?? 0) + 1;
  if (times === MOST_REFUSALS) throw new StepwiseError(`The agent's answer was refused ${times} times. ${reason}`);
  const refused = { times, answer: shorten(toText(result), QUOTED_LENGTH), reason };
  context.state.memo.set(callKey(task.id), { ...call, refused });
  unclaim(open, call);
}
