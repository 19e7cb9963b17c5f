import type { Ask, Call } from "../../actions/definition.ts";
import type { StepId } from "../../actions/fields.ts";
import { decideCondition } from "../../language/conditions.ts";
import type { Json, Lookup } from "../../shared/values.ts";
import type { Progress, Task, Waiting } from "../data/run.ts";
import { agentFor } from "./agents.ts";
import { openTasks, type StepContext } from "./step-context.ts";

export function callKey(taskId: number): string {
  return `call:${taskId}`;
}

export function callOf({ context, task }: { context: StepContext; task: Task }): Call | undefined {
  return context.state.memo.get(callKey(task.id)) as Call | undefined;
}

/**
 * A step's id, made unique among the steps that can be open with it: `review#2` in the second pass of a concurrent
 * loop, and `check/1` inside a sub-workflow that step `check` of a parallel block started. In batches every pass
 * has its number, so that a result which is sent again cannot go to another pass.
 */
export function labelOf(context: StepContext): StepId {
  const outermostFirst = context.stack.reverse();
  const branches = context.home.stack.filter(({ frame }) => frame.role === "branch").reverse();
  const isNumbered = (outer: StepContext): boolean =>
    context.state.origin.pace ? outer.frame.role === "pass" : outer.isConcurrentPass;
  const passes = outermostFirst.filter(isNumbered).map(({ frame }) => frame.position + 1);
  if (branches.length === 0 && passes.length === 0) return context.step.id;
  const path = [...branches, context].map(({ step }) => step.id).join("/");
  return passes.length > 0 ? `${path}#${passes.join(".")}` : path;
}

export function openTask(context: StepContext, waiting: Waiting): number {
  const id = context.state.newId();
  const label = labelOf(context);
  // A retry in one branch of a parallel block can open a step that another branch has open too.
  const isTaken =
    context.outline.hasRetries && context.overlaps && openTasks(context.state).some(({ task }) => task.label === label);
  context.frame.task = { ...waiting, id, label: isTaken ? `${label}#again${id}` : label };
  return id;
}

export function openCallTask(context: StepContext, call: Call): void {
  context.state.memo.set(callKey(openTask(context, { kind: "call" })), call as Json);
}

/** Puts a step, or a question about it, to its agent, or else to the caller. */
export function askModel(context: StepContext, ask: Ask, question?: string): void {
  const { action, state } = context;
  const isForPerson = ask === "work" && (action.question ?? action.channel) !== undefined;
  const agent = isForPerson ? undefined : agentFor(context);
  const asked = { ask, ...(question !== undefined && { question }) };
  if (agent !== undefined) {
    openCallTask(context, { action: "agent", agent, ...asked });
    return;
  }
  openTask(context, { kind: "model", ...asked });
  // No reply will show this to anyone, so its time counts from now.
  if (state.origin.answered_by || (isForPerson && state.origin.trigger)) startDeadline(context);
}

export function closeTask({ state, frame }: StepContext): void {
  if (frame.task) state.memo.delete(callKey(frame.task.id));
  frame.task = undefined;
}

export function progressOf({ state, frame }: StepContext): Progress {
  frame.progress ??= { started_at: state.now, attempt: 1 };
  return frame.progress;
}

export function startDeadline(context: StepContext): void {
  const { timeout_ms: timeout } = context.step;
  if (timeout) progressOf(context).deadline ??= context.state.now + timeout;
}

/** The model's answer to the question that this step last asked, once. */
export function takeVerdict(context: StepContext): Json | undefined {
  const progress = progressOf(context);
  const { verdict } = progress;
  progress.verdict = undefined;
  return verdict;
}

/** Whether a condition holds. Where the data cannot say, the model is asked and the answer is `undefined` for now. */
export function decide(
  context: StepContext,
  condition: string | boolean,
  lookup: Lookup = context.lookup,
): boolean | undefined {
  const verdict = takeVerdict(context);
  const truth = verdict === undefined ? decideCondition(condition, lookup) : verdict === true;
  if (truth === undefined) askModel(context, "truth", String(condition));
  return truth;
}
