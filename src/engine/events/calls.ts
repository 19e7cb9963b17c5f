import { isReadCall, lackUnderEnforce, readLack, recipientOf, takesOn } from "../../actions/abilities.ts";
import type { Call, RememberCall } from "../../actions/definition.ts";
import { type MemorySnapshot, remembered } from "../../actions/remember.ts";
import { readingsOf } from "../../language/paths.ts";
import { refuseIfCut } from "../../shared/cut-text.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { type Json, ownField, textsIn } from "../../shared/values.ts";
import { abortBlock } from "../blocks/blocks.ts";
import type { Route, RunEvent } from "../data/events.ts";
import { fail } from "../flow/failure.ts";
import { complete } from "../flow/movement.ts";
import { acceptResult, resultFault } from "../flow/results.ts";
import { snapshotOf, updateMemory } from "../state/memory.ts";
import type { RunState } from "../state/run-state.ts";
import type { OpenTask, StepContext } from "../state/step-context.ts";
import { askModel, callKey, callOf, closeTask, openCallTask, startDeadline } from "../state/tasks.ts";
import { variableOf, withExtras } from "../state/variables.ts";
import { admitAgentCall, settleAgentCall, unclaim } from "./agent-calls.ts";

type Outcome = Extract<RunEvent, { type: "outcome" }>;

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
  askModel(context, "work");
}

/** A mock run puts every call to its mocks as a step of the model's. A mock may answer as the server would have. */
export function asMockedCall({ context, task: { id, label } }: OpenTask<"model">): OpenTask<"call"> {
  return { context, task: { id, label, kind: "call" } };
}

/** Why nobody can make a call: no model may make it in the server's place, and the run began without the means. */
function whyImpossible({ state, step, isEnforced }: StepContext, call: Call): string | undefined {
  const { server: share, is_mock: isMock } = state.origin;
  if (!share || isMock) return undefined;
  const lack = isEnforced ? lackUnderEnforce(share, call) : readLack(share, call);
  if (!lack) return undefined;
  const rule = isReadCall(call)
    ? `Step ${step.id} is the server's to do.`
    : `Under enforce, only the server may do step ${step.id}.`;
  return `${rule} For that, a run must start with ${lack}.`;
}

/** The call is fixed now, so that what a person approves is what runs. The run's origin alone says whose it is. */
export function openCall(context: StepContext, given: Call): void {
  const { state } = context;
  const { server: share, is_mock: isMock } = state.origin;
  const call = withConnector(state, given);
  const message = whyImpossible(context, call);
  if (message) {
    fail(context, { message });
  } else if ((share && !takesOn(share, call)) || (isMock && isReadCall(call))) {
    handToModel(context);
  } else if (isMock && call.action === "remember") {
    const { version = 0, values = {} } = snapshotOf(state, context.pinned) ?? {};
    settleRemember(context, call, { version: version + 1, values: remembered(values, call) });
  } else {
    // A person or a model sees the mark in a cut text, and a program does not.
    if (!recipientOf(call)) for (const text of textsIn(call)) refuseIfCut(text, "passed on");
    openCallTask(context, call);
  }
}

function settleRemember(context: StepContext, { key }: RememberCall, snapshot: MemorySnapshot): void {
  updateMemory(context, snapshot);
  complete(context, variableOf(snapshot.values[key] ?? null));
}

/** Where the step fails, this may throw. */
export function routeCall({ context, task }: OpenTask<"call">, route: Route): void {
  const { state, frame } = context;
  const call = callOf({ context, task });
  if (route.to === "refusal") {
    throw new StepwiseError(route.error);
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
  } else if (call?.action !== "agent" || admitAgentCall(context)) {
    task.claim = route.claim;
    if (call?.action === "tool_call" && route.claim.label.endsWith(`.${call.tool_name}`)) {
      state.memo.set(toolKey(call.tool_name), route.claim.label);
    }
    const isAskedAgain = call?.action === "agent" && call.refused !== undefined;
    if (frame.progress && !frame.block && !isAskedAgain) frame.progress.started_at = state.now;
  }
}

function takeFromQuota({ state }: StepContext, { name, most }: { name: string; most: number }): boolean {
  const used = Number(state.memo.get(`quota:${name}`) ?? 0);
  if (used < most) state.memo.set(`quota:${name}`, used + 1);
  return used < most;
}

function countCall({ context, task }: OpenTask<"call">): void {
  const { ran } = context.state.notices;
  const label = task.claim?.label ?? context.step.action;
  const counted = ran.find((item) => item.label === label);
  if (counted) counted.times++;
  else ran.push({ label, times: 1 });
}

/** Where the step fails, this may throw. */
export function settleCall(open: OpenTask<"call">, outcome: Outcome): void {
  const { context } = open;
  const { result, error, redacted, warning } = outcome;
  const call = callOf(open);
  if (redacted)
    context.state.warn(`The result of step ${context.step.id} held a secret, and has [redacted] in its place.`);
  if (warning) context.state.warn(`Step ${context.step.id}: ${warning}`);
  if (!(call?.action === "agent" && call.is_borrowed)) countCall(open);
  if (call?.action === "agent") settleAgentCall(open, call, outcome);
  else if (call?.action === "remember" && error === undefined) settleRemember(context, call, result as MemorySnapshot);
  else takeResult(context, outcome);
}

function takeResult(context: StepContext, { result, error, extras }: Outcome): void {
  const value = result ?? "";
  const fitsOtherwise = (): boolean => readingsOf(value, extras).some((reading) => !resultFault(context, reading));
  const fault = error ?? (extras && fitsOtherwise() ? undefined : resultFault(context, extras?.structure ?? value));
  if (fault === undefined) acceptResult(context, withExtras(variableOf(value), extras));
  else fail(context, { message: fault, result: error === undefined ? undefined : result });
}

/** A call whose process died may or may not have happened, so only a harmless one is made again. */
export function recoverCall(open: OpenTask<"call">, process: string): void {
  const { context, task } = open;
  if (task.claim?.process !== process) throw new StepwiseError("Another process has recovered this call.", "conflict");
  const call = callOf(open);
  const orphan = call?.action === "agent" ? " Its program may still be running." : "";
  const message = `The server stopped during the call to ${task.claim.label}, so its outcome is unknown.${orphan} It was not repeated, because it may change something. Check its effect, then resume the run.`;
  if (call?.action === "agent" && call.is_borrowed) unclaim(open, call);
  else if (task.claim.repeatable) task.claim = undefined;
  else if (context.frame.block) abortBlock(context, context.frame.block, { kind: "failed", message, final: true });
  else fail(context, { message, final: true });
}
