import { abortBlock } from "../blocks/blocks.ts";
import { fail } from "../flow/failure.ts";
import { complete, interrupt } from "../flow/movement.ts";
import type { RunState } from "../state/run-state.ts";
import { StepContext } from "../state/step-context.ts";
import { closeTask } from "../state/tasks.ts";
import { applyDecision, TIMEOUT } from "./approvals.ts";

interface DueEvent {
  at: number;
  fire(): void;
}

function workflowTimedOut(context: StepContext): void {
  const message = `"${context.workflow.name}" timed out after ${context.workflow.timeout_ms} ms.`;
  const current = context.tree.findLast(({ frame }) => frame.workflow === context.frame.workflow && frame.at !== null);

  context.frame.deadline = undefined;
  interrupt(context, { kind: "failed", message, step_id: current?.step.id });
}

function stepTimedOut(context: StepContext): void {
  const { frame, step } = context;
  const message = `Step ${step.id} timed out after ${step.timeout_ms} ms.`;
  if (frame.block) {
    abortBlock(context, frame.block, { kind: "failed", message });
  } else if (frame.task?.kind === "approval") {
    // A workflow must not be able to grant itself a call that the configuration keeps for a person.
    const approved = step.on_timeout === "approve" && !frame.task.for_call;
    const decision = { approved, by: TIMEOUT, comment: message };
    applyDecision({ context, task: frame.task }, decision);
  } else {
    fail(context, { message });
  }
}

function dueEventsOf(context: StepContext): DueEvent[] {
  const { deadline, progress, task, interrupt: interrupted, outcome } = context.frame;
  if (interrupted || outcome) return [];
  const events: DueEvent[] = [];
  if (deadline !== undefined) events.push({ at: deadline, fire: () => workflowTimedOut(context) });
  if (progress?.deadline !== undefined) events.push({ at: progress.deadline, fire: () => stepTimedOut(context) });
  if (task?.kind === "timer") {
    events.push({ at: task.until, fire: () => (task.before_retry ? closeTask(context) : complete(context)) });
  }
  return events;
}

/** The run's earliest deadline or timer. All of them are stored times, so they survive a restart. */
export function nextDueEvent(state: RunState): DueEvent | undefined {
  let earliest: DueEvent | undefined;
  for (const context of new StepContext(state).tree) {
    for (const event of dueEventsOf(context)) if (!earliest || event.at < earliest.at) earliest = event;
  }
  return earliest;
}
