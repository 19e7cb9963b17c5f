import { lackUnderEnforce, takesOn } from "../../actions/abilities.ts";
import type { Call } from "../../actions/definition.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { type Json, ownField } from "../../shared/values.ts";
import type { Route } from "../data/events.ts";
import { fail } from "../flow/failure.ts";
import { acceptResult, resultFault } from "../flow/results.ts";
import type { RunState } from "../state/run-state.ts";
import type { OpenTask, StepContext } from "../state/step-context.ts";
import { callKey, callOf, closeTask, openTask, startDeadline } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";

function toolKey(toolName: string): string {
  return `tool:${toolName}`;
}

/** A bare tool name stays with the connector that was first found to have it. */
function withConnector(state: RunState, call: Call): Call {
  if (call.action !== "tool_call") return call;
  const connector = ownField(state.origin.server?.tools ?? {}, call.tool_name);
  const resolved = connector ? `${connector}.${call.tool_name}` : state.memo.get(toolKey(call.tool_name));
  return typeof resolved === "string" ? { ...call, tool_name: resolved } : call;
}

export function handToModel(context: StepContext): void {
  closeTask(context);
  openTask(context, { kind: "model", ask: "work" });
}

/** The call is fixed now, so that what a person approves is what runs. The run's origin alone says whose it is. */
export function openCall(context: StepContext, given: Call): void {
  const { state, step } = context;
  const { server: share, is_mock: isMock } = state.origin;
  const call = withConnector(state, given);
  const lack = share && !isMock && context.isEnforced && lackUnderEnforce(share, call);
  if (lack) {
    fail(context, {
      message: `Under enforce, only the server may do step ${step.id}. For that, a run must start with ${lack}.`,
    });
  } else if (share && !takesOn(share, call)) {
    handToModel(context);
  } else {
    state.memo.set(callKey(openTask(context, { kind: "call" })), call as Json);
  }
}

export function routeCall({ context, task }: OpenTask<"call">, route: Route): void {
  const { state, frame } = context;
  if (task.claim) throw new StepwiseError("Another process is making this call.", "conflict");
  if (route.to === "refusal") {
    fail(context, { message: route.error });
  } else if (route.to === "model") {
    handToModel(context);
  } else if (route.to === "approval") {
    startDeadline(context);
    frame.task = { id: task.id, label: task.label, kind: "approval", for_call: true };
    state.memo.set(callKey(task.id), route.call as Json);
  } else if (route.quota && !takeFromQuota(context, route.quota)) {
    const { name, most } = route.quota;
    fail(context, {
      message: `This run has made its ${most} calls to ${name}. The user can raise max_calls in the configuration.`,
    });
  } else {
    task.claim = route.claim;
    const call = callOf({ context, task });
    if (call?.action === "tool_call" && route.claim.label.endsWith(`.${call.tool_name}`)) {
      state.memo.set(toolKey(call.tool_name), route.claim.label);
    }
    if (frame.progress) frame.progress.started_at = state.now;
  }
}

function takeFromQuota({ state }: StepContext, { name, most }: { name: string; most: number }): boolean {
  const used = Number(state.memo.get(`quota:${name}`) ?? 0);
  if (used < most) state.memo.set(`quota:${name}`, used + 1);
  return used < most;
}

export function settleCall({ context, task }: OpenTask<"call">, result: Json | undefined, error?: string): void {
  const { ran } = context.state.notices;
  const label = task.claim?.label ?? context.step.action;
  const counted = ran.find((item) => item.label === label);
  if (counted) counted.times++;
  else ran.push({ label, times: 1 });
  const fault = error ?? resultFault(context, result ?? "");
  if (fault === undefined) acceptResult(context, variableOf(result ?? ""));
  else fail(context, { message: fault, result: error === undefined ? undefined : result });
}

/** A call whose process died may or may not have happened, so only a harmless one is made again. */
export function recoverCall({ context, task }: OpenTask<"call">, process: string): void {
  if (task.claim?.process !== process) throw new StepwiseError("Another process has recovered this call.", "conflict");
  if (task.claim.repeatable) {
    task.claim = undefined;
    return;
  }
  const message = `The server stopped during the call to ${task.claim.label}, so its outcome is unknown. It was not repeated, because it may change something. Check its effect, then resume the run.`;
  fail(context, { message, final: true });
}
