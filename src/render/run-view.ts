// A run as plain data.

import type { Run } from "../engine/data/run.ts";
import { sumOfUsage } from "../engine/data/usage.ts";
import { currentTasks, inspect, type PendingApproval, pendingApprovals, pendingQuestions } from "../engine/inspect.ts";
import { missingHere } from "../engine/ownership.ts";
import { handledFailures } from "../engine/state/handled.ts";
import type { Environment, RunState } from "../engine/state/run-state.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import { hasEnded } from "../shared/run-status.ts";
import { copyOf, type JsonObject } from "../shared/values.ts";
import type { Approval, RunPosition, RunView } from "../types/runs.ts";
import { UNCUT } from "./budget.ts";
import { endingMessage, finalVariables, notesOf, remedyFor } from "./ending.ts";
import { callLines } from "./instruction.ts";
import { turnText } from "./turn.ts";
import { timerLine } from "./waiting.ts";

export function positionOf(state: RunState): RunPosition {
  const steps = currentTasks(state).flatMap(({ context, task }) => [
    { id: task.label, action: context.step.action },
    ...((task.kind === "model" && task.ahead) || []).map(({ label, action }) => ({ id: label, action })),
  ]);
  return { id: state.origin.id, status: state.head.status, turn: state.head.turn, steps };
}

/** A position as `_meta["stepwise/run"]` and the commands' JSON have it. */
export function positionFields({ id, status, turn, steps }: RunPosition): JsonObject {
  const open = steps.map((step) => ({ step_id: step.id, action: step.action }));
  const [first = { step_id: null, action: null }] = open;
  return { execution_id: id, status, turn, ...first, ...(open.length > 1 && { steps: open }) };
}

export function approvalOf({ step_id, message, call, deadline, on_changes }: PendingApproval): Approval {
  const limit = deadline && { deadline: new Date(deadline).toISOString() };
  return { step_id, message, ...(call && { call }), ...limit, ...(on_changes !== undefined && { on_changes }) };
}

export function approvalText({ step_id: id, message, call }: Approval): string {
  return [`Step ${id} needs a person's approval: ${message}`, ...(call ? callLines(call, UNCUT) : [])].join("\n");
}

/** One step's text for a reader who takes steps one at a time, and has no tools to ask for more. */
export function stepText(run: Run, task: number, environment: Environment, full = true): string {
  return turnText(run, { environment, full, withoutCall: true, maxLength: UNCUT, onlyTask: task });
}

function textOf(run: Run, { context: { state }, task }: OpenTask): string {
  if (task.kind === "model") return stepText(run, task.id, state.environment);
  if (task.kind === "timer") return timerLine(task, state.now);
  const approval = pendingApprovals(state).find((pending) => pending.task === task.id);
  return approval ? approvalText(approvalOf(approval)) : `Step ${task.label} is the server's to do.`;
}

export function viewOf(run: Run, environment: Environment): RunView {
  const state = inspect(run, environment);
  const [{ id, revision, workflow }] = run.origin.workflows;
  const { variables, outputs } = finalVariables(state);
  const handled = handledFailures(state);
  const usage = sumOfUsage(Object.values(run.tables.timings));
  const steps = currentTasks(state).map((open) => ({
    id: open.task.label,
    action: open.context.step.action,
    text: textOf(run, open),
  }));
  // The run's own values stay in use, so the caller must not get hold of them.
  return copyOf({
    ...positionOf(state),
    workflow: { id, name: workflow.name, version: workflow.version, revision },
    steps,
    approvals: pendingApprovals(state).map(approvalOf),
    questions: pendingQuestions(state).map(({ task: _, ...question }) => question),
    variables: Object.fromEntries([...variables].map(([name, { value }]) => [name, value])),
    outputs: [...outputs],
    notes: notesOf(state),
    missing: missingHere(state),
    usage: usage.agent_calls === undefined ? undefined : usage,
    ...run.head.ending,
    handled: handled.length > 0 ? handled : undefined,
    remedy: remedyFor(state),
    message: hasEnded(run.head.status) ? endingMessage(state) : undefined,
  });
}
