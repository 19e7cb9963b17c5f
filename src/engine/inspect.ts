// Reading a run, for those who show it or carry out its calls.

import { renderText } from "../language/templates.ts";
import { messageOf } from "../shared/errors.ts";
import type { Action, StepId } from "../workflow/schema.ts";
import type { Call, Run, RunStatus } from "./data/run.ts";
import { callOf } from "./events/calls.ts";
import { RunState } from "./state/run-state.ts";
import { type OpenTask, openTasks } from "./state/step-context.ts";

/** A run to read through `Place`, and never to change: it shares the head. */
export function inspect(run: Run): RunState {
  return new RunState(run, { now: run.head.updated_at });
}

/** What a reply is about: the model's steps if there are any, or else whatever the run waits for. */
export function currentTasks(state: RunState): OpenTask[] {
  const all = openTasks(state);
  const ofKind = (kind: string): OpenTask[] => all.filter(({ task }) => task.kind === kind);
  return [ofKind("model"), ofKind("approval")].find((tasks) => tasks.length > 0) ?? all;
}

/** `_meta["stepwise/run"]` in a reply. */
export interface RunMeta {
  execution_id: string;
  status: RunStatus;
  turn: number;
  step_id: StepId | null;
  action: Action | null;
  steps?: { step_id: StepId; action: Action }[];
}

export function metaOf(state: RunState): RunMeta {
  const steps = currentTasks(state).map(({ context, task }) => ({ step_id: task.label, action: context.step.action }));
  const { status, turn } = state.head;
  const first = steps[0] ?? { step_id: null, action: null };
  return { execution_id: state.origin.id, status, turn, ...first, ...(steps.length > 1 && { steps }) };
}

export interface PendingApproval {
  task: number;
  step_id: StepId;
  message: string;
  /** The exact call that the server will make, where that is what needs approval. */
  call?: Call;
  deadline?: number;
}

function approvalMessage({ context: { step, lookup }, task }: OpenTask<"approval">): string {
  const texts = task.for_call ? ["Allow the server to make this call?"] : [step.description, step.message];
  const template = texts.filter(Boolean).join("\n");
  try {
    return renderText(template, lookup);
  } catch (error) {
    return `${template}\n(${messageOf(error)})`;
  }
}

export function pendingApprovals(state: RunState): PendingApproval[] {
  return openTasks(state, "approval").map((open) => ({
    task: open.task.id,
    step_id: open.task.label,
    message: approvalMessage(open),
    call: callOf(open),
    deadline: open.context.frame.progress?.deadline,
  }));
}
