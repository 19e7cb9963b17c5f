import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import { copyOf } from "../shared/values.ts";
import type { Answer } from "../types/runs.ts";
import { likelySlips } from "../workflow/inputs.ts";
import { beginWorkflow } from "./blocks/sub-workflow.ts";
import type { RunEvent } from "./data/events.ts";
import { type Entry, emptyTables, type RecordedEvent } from "./data/journal.ts";
import type { Head, Origin, Run, Task } from "./data/run.ts";
import { tallyOf } from "./data/statistics.ts";
import { answerableTasks, applyPart, partsOf, screenParts, takeInput } from "./events/answers.ts";
import { applyDecision } from "./events/approvals.ts";
import { recoverCall, routeCall, settleCall } from "./events/calls.ts";
import { cancel, resume, rewind } from "./events/control.ts";
import { nextDueEvent } from "./events/timers.ts";
import { hasStepsReady } from "./ownership.ts";
import { present, withhold } from "./presentation.ts";
import { failingStepOnError, settle } from "./settle.ts";
import { type Environment, RunState } from "./state/run-state.ts";
import { type OpenTask, openTasks } from "./state/step-context.ts";
import { define, ROOT_SCOPE, variableOf } from "./state/variables.ts";

export interface AdvanceOptions extends Environment {
  /** The whole journal. Only a rewind needs it. */
  journal?: Entry[];
  /** The answer named its turn, so sending the same one again is a repeat and not a new try. */
  namesTurn?: boolean;
}

type Extras = Pick<Entry, "refusal" | "rewound_to">;

function blankRun(origin: Origin): Run {
  const head: Head = {
    status: "running",
    turn: 0,
    updated_at: origin.started_at,
    root: { id: 0, role: "workflow", workflow: 0, scopes: [], writes_to: ROOT_SCOPE, position: 0, at: null },
    next_id: 1,
    steps_taken: 0,
    bytes: 0,
    shown: { notes: [], ran: [], introduce: [], changes: [] },
  };
  return { origin, seq: 0, head, tables: emptyTables() };
}

function start(state: RunState, { origin, inputs, defaulted }: Extract<RunEvent, { type: "start" }>): void {
  Object.assign(state.head.root, beginWorkflow(state, 0, origin.workflows[0].workflow, ROOT_SCOPE));
  for (const [name, value] of Object.entries(inputs)) {
    define(state, ROOT_SCOPE, name, variableOf(value, defaulted.includes(name) ? undefined : "input"));
  }
  for (const slip of likelySlips(origin.workflows[0].workflow, inputs, defaulted)) state.note(slip);
}

/** Fires every timer and deadline that is due, and says whether there was one. */
function fireDueEvents(state: RunState): boolean {
  let fired = false;
  for (let due = nextDueEvent(state); due && due.at <= state.now; due = nextDueEvent(state)) {
    due.fire();
    settle(state);
    fired = true;
  }
  return fired;
}

function takeAnswer(state: RunState, turn: number, answer: Answer, namesTurn: boolean): Extras {
  const tasks = answerableTasks(state, turn);
  const addressed = tasks.length > 0 ? partsOf(tasks, answer) : [];
  fireDueEvents(state);
  const stillOpen = new Set(openTasks(state).map(({ task }) => task.id));
  const inTime = addressed.filter(({ task }) => stillOpen.has(task.id));
  if (inTime.length < addressed.length && answer.result !== undefined)
    state.note("Your result came after the time limit and was not stored.");
  // To end a run without a result leaves its step undone.
  const parts = inTime.filter(
    ({ context, result, error }) =>
      !answer.stop || (result ?? error) !== undefined || context.action.hasIncidentalResult,
  );
  const refusal = screenParts(parts, !namesTurn);
  if (refusal) return { refusal };
  for (const part of parts) applyPart(part);
  state.isStopping = answer.stop === true;
  state.head.answered = true;
  return {};
}

function findTask<Kind extends Task["kind"]>(state: RunState, kind: Kind, id: number): OpenTask<Kind> {
  const open = openTasks(state, kind).find(({ task }) => task.id === id);
  if (!open) throw new StepwiseError("That step is no longer open.", "conflict");
  return open;
}

function takeOutcome(
  open: OpenTask<"call">,
  { result, error, redacted }: Extract<RunEvent, { type: "outcome" }>,
): void {
  const { state, step } = open.context;
  if (redacted) state.warn(`The result of step ${step.id} held a secret, and has [redacted] in its place.`);
  failingStepOnError(open.context, () => void settleCall(open, result, error));
}

/** Gives nothing where the event changes nothing. */
function apply(state: RunState, event: RunEvent, options: AdvanceOptions): Extras | undefined {
  switch (event.type) {
    case "answer":
      return takeAnswer(state, event.turn, event.answer, options.namesTurn ?? false);
    case "rewind":
      return { rewound_to: rewind(state, options.journal ?? [], event.to) };
    case "tick":
    case "reply": {
      const hasMoved = fireDueEvents(state) || hasStepsReady(state);
      const hasNotices = event.type === "reply" && state.head.news;
      return hasMoved || hasNotices ? {} : undefined;
    }
    case "start":
      start(state, event);
      break;
    case "cancel":
      cancel(state);
      break;
    case "resume":
      resume(state);
      break;
    case "decision":
      applyDecision(findTask(state, "approval", event.task), event);
      break;
    case "input":
      takeInput(findTask(state, "model", event.task), event.value);
      break;
    case "route":
      routeCall(findTask(state, "call", event.task), event.route);
      break;
    case "lost":
      recoverCall(findTask(state, "call", event.task), event.process);
      break;
    case "outcome":
      takeOutcome(findTask(state, "call", event.task), event);
      break;
  }
  return {};
}

function updateStatus(state: RunState): void {
  const { head } = state;
  const { outcome } = head.root;
  if (!outcome) {
    head.status = openTasks(state, "model").length > 0 ? "running" : "waiting";
  } else if (outcome.kind === "failed") {
    head.status = "failed";
    head.ending = { error: outcome.message, failed_step: outcome.step_id };
  } else if (outcome.kind === "stopped") {
    head.status = outcome.reason === "early" ? "completed" : "cancelled";
    head.ending = outcome.reason === "early" ? { ended_early: true } : {};
  } else {
    head.status = "completed";
    head.ending = { message: outcome.kind === "end" ? outcome.message : undefined };
  }
}

/** Whether the reply can go out with this entry. Otherwise the caller waits for the server's work and sends `reply`. */
function repliesNow(state: RunState, event: RunEvent): boolean {
  if (event.type === "reply") return true;
  const fromModel =
    ["start", "answer", "cancel", "resume", "rewind"].includes(event.type) && !("by" in event && event.by);
  const isBusy =
    state.head.paused || openTasks(state).some(({ task }) => task.kind === "call" || task.kind === "timer");
  return fromModel && !isBusy;
}

function recorded(event: RunEvent): RecordedEvent {
  if (event.type === "start") return { type: "start" };
  return event.type === "outcome" ? copyOf({ ...event, result: undefined }) : event;
}

/**
 * Works out what an event does to a run, as a journal entry, or `undefined` if it does nothing. It changes nothing
 * itself: `applyEntry` gives the next run. An event that cannot be taken throws a `StepwiseError`.
 */
export function advance(before: Run | undefined, event: RunEvent, options: AdvanceOptions): Entry | undefined {
  const run = event.type === "start" ? blankRun(event.origin) : before;
  if (!run) throw new Error("Only a start needs no run");
  const state = new RunState({ ...run, head: copyOf(run.head) }, options);
  const extras = apply(state, event, options);
  if (!extras) return undefined;
  if (!extras.refusal) {
    settle(state);
    state.head.news = state.notices;
  }
  updateStatus(state);
  if (event.type === "reply" && event.withheld === state.head.turn) withhold(state);
  if (!extras.refusal && repliesNow(state, event)) present(state);

  const [hadEnded, ends] = [hasEnded(run.head.status), hasEnded(state.head.status)];
  const isReopened = hadEnded && (event.type === "resume" || event.type === "rewind");
  // An ended run's time is the time that it ended, whenever the model comes to hear of it.
  if (!hadEnded || isReopened) state.head.updated_at = options.now;
  const head = copyOf(state.head);
  const tallies = [
    ...(isReopened ? [tallyOf(run.origin, run.head, run.tables.timings, -1)] : []),
    ...(ends && (!hadEnded || isReopened)
      ? [tallyOf(run.origin, head, Object.fromEntries(state.timings.entries()), 1)]
      : []),
  ];
  return {
    seq: run.seq + 1,
    event: recorded(event),
    ...(event.type === "start" && { origin: event.origin }),
    head,
    ...state.compacted(),
    visits: state.visits,
    ...extras,
    ...(tallies.length > 0 && { tallies }),
  };
}
