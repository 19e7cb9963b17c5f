// What a run's card shows.

import type { Visit } from "../engine/data/journal.ts";
import { type EntryOutline, placedVisitsIn } from "../engine/data/journal-outline.ts";
import type { Run } from "../engine/data/run.ts";
import type { Decision } from "../engine/events/approvals.ts";
import { type PendingApproval, pendingApprovals } from "../engine/inspect.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { openTasks } from "../engine/state/step-context.ts";
import { hasEnded } from "../shared/run-status.ts";
import { ownField, shorten } from "../shared/values.ts";
import type { CardApproval, CardStep, RunCard } from "../types/card.ts";
import { outlineOf } from "../workflow/outline.ts";
import { UNCUT } from "./budget.ts";
import { endingMessage } from "./ending.ts";
import { callLines } from "./instruction.ts";
import { titleOf } from "./preview.ts";

const STEPS_SHOWN = 4;
const LONGEST_ENDING = 1000;

function endedStep({ origin }: RunState, { workflow: index, step_id: id, outcome }: Visit): CardStep {
  const pinned = origin.workflows[index];
  const step = pinned && outlineOf(pinned.workflow).find(id);
  // Other values may have changed since, and would give the step a title that it never had.
  const title = step && titleOf(step, (name) => (index === 0 ? ownField(origin.inputs, name) : undefined));
  return { title: title ?? String(id), state: outcome };
}

function openSteps(state: RunState): CardStep[] {
  return openTasks(state)
    .filter(({ task }) => task.kind !== "approval" || task.for_call)
    .slice(0, STEPS_SHOWN)
    .map(({ context }) => ({ title: titleOf(context.step, context.lookup), state: "open" }));
}

/** Nothing is cut, since the person must be able to read all that they allow. */
function requestOf({ task, message, call, deadline, on_changes: step }: PendingApproval): CardApproval {
  return {
    task,
    message,
    call: call && callLines(call, UNCUT).join("\n"),
    deadline,
    ...(step !== undefined && { takes_changes: true }),
  };
}

function endingOf(state: RunState): string {
  return shorten([endingMessage(state), state.head.ending?.error].filter(Boolean).join(": "), LONGEST_ENDING);
}

export function cardOf(state: RunState, journal: EntryOutline[]): Omit<RunCard, "seq"> {
  const { status } = state.head;
  const [{ workflow }] = state.origin.workflows;
  const visits = placedVisitsIn(journal).map(({ visit }) => visit);
  const passed = visits.filter((visit) => visit.workflow === 0 && visit.outcome !== "failed");
  return {
    workflow: workflow.name,
    status,
    passed: new Set(passed.map(({ step_id: id }) => String(id))).size,
    total: workflow.steps.length,
    steps: [...visits.slice(-STEPS_SHOWN).map((visit) => endedStep(state, visit)), ...openSteps(state)],
    approvals: pendingApprovals(state).map(requestOf),
    ending: hasEnded(status) ? endingOf(state) : undefined,
  };
}

/** This is sent in the user's name, so it holds no text of the workflow's. `run` is as it was before the decision. */
export function goOnMessage(
  { origin: { id }, head }: Run,
  { approved, changes }: Pick<Decision, "approved" | "changes">,
): string {
  // A call without a result would be taken for the answer to a step that the model has open.
  const call =
    head.status === "waiting"
      ? `run_workflow_step with execution_id ${id}, turn ${head.turn}`
      : `get_execution with execution_id ${id}`;
  const denial = changes === undefined ? "denied" : "asked for changes at";
  return `I ${approved ? "approved" : denial} the step on the card. To go on, call ${call}.`;
}
