import type { Call } from "../../actions/definition.ts";
import { StepwiseError } from "../../shared/errors.ts";
import type { Json } from "../../shared/values.ts";
import type { Route } from "../data/events.ts";
import type { Task } from "../data/run.ts";
import { fail } from "../flow/failure.ts";
import { acceptResult, resultFault } from "../flow/results.ts";
import type { OpenTask, StepContext } from "../state/step-context.ts";
import { callKey, closeTask, openTask } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";

/** The call is fixed now, so that what a person approves is what runs. */
export function openCall(context: StepContext, call: Call): void {
  const { state } = context;
  if (state.environment.serverActions?.includes(call.action)) {
    state.memo.set(callKey(openTask(context, { kind: "call" })), call as Json);
  } else {
    openTask(context, { kind: "model", ask: "work" });
  }
}

export function callOf({ context, task }: { context: StepContext; task: Task }): Call | undefined {
  return context.state.memo.get(callKey(task.id)) as Call | undefined;
}

export function routeCall({ context, task }: OpenTask<"call">, route: Route): void {
  const { state, frame } = context;
  if (task.claim) throw new StepwiseError("Another process is making this call.", "conflict");
  if (route.to === "refusal") {
    fail(context, { message: route.error });
  } else if (route.to === "model") {
    closeTask(context);
    openTask(context, { kind: "model", ask: "work" });
  } else if (route.to === "approval") {
    frame.task = { id: task.id, label: task.label, kind: "approval", for_call: true };
    state.memo.set(callKey(task.id), route.call as Json);
  } else if (route.quota && !takeFromQuota(context, route.quota)) {
    const { name, most } = route.quota;
    fail(context, {
      message: `This run has made its ${most} calls to ${name}. The user can raise max_calls in the configuration.`,
    });
  } else {
    task.claim = route.claim;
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
  const fault = error ?? resultFault(context.step, result ?? "");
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
