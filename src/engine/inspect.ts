// Reading a run, for those who show it or carry out its calls.

import type { Call } from "../actions/definition.ts";
import type { StepId } from "../actions/fields.ts";
import { ownValue } from "../actions/step-fields.ts";
import { renderText } from "../language/templates.ts";
import { messageOf } from "../shared/errors.ts";
import type { Question } from "../types/runs.ts";
import type { Run } from "./data/run.ts";
import { changesTargetOf } from "./events/approvals.ts";
import { type Environment, RunState } from "./state/run-state.ts";
import { type OpenTask, openTasks } from "./state/step-context.ts";
import { callOf } from "./state/tasks.ts";

/** A run to read through `StepContext`, and never to change: it shares the head. */
export function inspect(run: Run, environment: Environment = { now: run.head.updated_at }): RunState {
  return new RunState(run, environment);
}

/** What a reply is about: the model's steps if there are any, or else whatever the run waits for. */
export function currentTasks(state: RunState): OpenTask[] {
  const all = openTasks(state);
  const ofKind = (kind: string): OpenTask[] => all.filter(({ task }) => task.kind === kind);
  return [ofKind("model"), ofKind("approval")].find((tasks) => tasks.length > 0) ?? all;
}

export interface PendingApproval {
  task: number;
  step_id: StepId;
  message: string;
  /** The exact call that the server will make, where that is what needs approval. */
  call?: Call;
  deadline?: number;
  on_changes?: StepId;
}

function approvalMessage({ context: { step, lookup }, task }: OpenTask<"approval">): string {
  const texts = task.for_call
    ? ["Allow the server to make this call?"]
    : [step.description, ownValue<string>(step, "prose")];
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
    on_changes: changesTargetOf(open)?.id,
  }));
}

export interface PendingQuestion extends Question {
  task: number;
}

export function pendingQuestions(state: RunState): PendingQuestion[] {
  return openTasks(state, "model").flatMap(({ context: { action, step, lookup }, task }) => {
    if (task.ask !== "work" || !action.question) return [];
    const place = { task: task.id, step_id: task.label };
    try {
      return [{ ...place, ...action.question(step, lookup) }];
    } catch (error) {
      return [{ ...place, message: `This question cannot be shown. ${messageOf(error)}`, type: "string" }];
    }
  });
}
