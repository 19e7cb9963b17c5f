import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import { copyOf } from "../shared/values.ts";
import { changeAlert, updateAlerts } from "./alerts.ts";
import { catchUp } from "./catch-up.ts";
import type { AlertChange, RunEvent, Sighting } from "./data/events.ts";
import type { Entry, RecordedEvent } from "./data/journal.ts";
import type { Run, Task } from "./data/run.ts";
import { type Tally, tallyOf } from "./data/statistics.ts";
import { linkWrites } from "./data/writes.ts";
import { dueAfter } from "./due.ts";
import { answerableTasks, noteUnusedAnswer, recordLapses } from "./events/addressing.ts";
import { borrowStep } from "./events/agent-calls.ts";
import { takeInput } from "./events/answers.ts";
import { applyDecision } from "./events/approvals.ts";
import { asMockedCall, handToModel, recoverCall, routeCall, settleCall } from "./events/calls.ts";
import { cancel, resume } from "./events/control.ts";
import { rewind } from "./events/rewind.ts";
import { skip } from "./events/skip.ts";
import { blankRun, release, start } from "./events/start.ts";
import { takeAnswer } from "./events/turn-answer.ts";
import { takeSighting } from "./events/watching.ts";
import { isServersTurn, unsettledCalls } from "./ownership.ts";
import { needsTurn, present, withhold } from "./presentation.ts";
import { failingStepOnError, settle } from "./settle.ts";
import { beganWithoutChat } from "./state/people.ts";
import { type Environment, RunState } from "./state/run-state.ts";
import { type OpenTask, openTasks } from "./state/step-context.ts";
import { updateStatus } from "./status.ts";
import { upgrade } from "./upgrade/upgrade.ts";

export interface AdvanceOptions extends Environment {
  /** The whole journal. Only a rewind needs it. */
  journal?: Entry[];
  /** The answer named its turn, so sending the same one again is a repeat and not a new try. */
  namesTurn?: boolean;
}

type Extras = Pick<Entry, "refusal" | "rewound_to" | "tallies">;

function findTask<Kind extends Task["kind"]>(state: RunState, kind: Kind, id: number): OpenTask<Kind> {
  const open = openTasks(state, kind).find(({ task }) => task.id === id);
  if (!open) throw new StepwiseError("That step is no longer open.", "conflict");
  return open;
}

function takeRoute(state: RunState, { task, route, borrows }: Extract<RunEvent, { type: "route" }>): void {
  if (borrows) borrowStep(findTask(state, "model", task), borrows);
  const open = findTask(state, "call", task);
  if (open.task.claim) throw new StepwiseError("Another process is making this call.", "conflict");
  failingStepOnError(open.context, () => void routeCall(open, route));
}

function takeOutcome(state: RunState, event: Extract<RunEvent, { type: "outcome" }>): void {
  const open = state.origin.is_mock
    ? asMockedCall(findTask(state, "model", event.task))
    : findTask(state, "call", event.task);
  failingStepOnError(open.context, () => void settleCall(open, event));
}

/** Whether time alone has changed something, or a run from format 1 has yet to say when it is due. */
function takeTime(state: RunState, isReply: boolean): boolean {
  if (catchUp(state, true)) return true;
  if (isReply && (state.head.news || needsTurn(state))) return true;
  return !state.head.due && dueAfter(state, 0) !== undefined;
}

/** Gives nothing where the event changes nothing. */
function apply(state: RunState, event: RunEvent, options: AdvanceOptions): Extras | undefined {
  if (event.type === "tick" || event.type === "reply") return takeTime(state, event.type === "reply") ? {} : undefined;
  if (event.type === "answer") {
    const refusal = takeAnswer(state, event.turn, event.answer, options.namesTurn ?? false);
    return refusal ? { refusal } : {};
  }
  if (event.type === "rewind") return { rewound_to: rewind(state, options.journal ?? [], event) };
  if (catchUp(state, false)) updateStatus(state);
  switch (event.type) {
    case "start":
      start(state, event);
      break;
    case "remark":
      state.warn(event.text);
      break;
    case "release":
      release(state, event.memories);
      break;
    case "cancel":
      cancel(state);
      break;
    case "resume":
      resume(state);
      break;
    case "skip":
      skip(state, event.reason, event.step_id);
      break;
    case "upgrade":
      upgrade(state, event.workflows);
      break;
    case "decision":
      applyDecision(findTask(state, "approval", event.task), event);
      break;
    case "input":
      takeInput(findTask(state, "model", event.task), event);
      break;
    case "route":
      takeRoute(state, event);
      break;
    case "lost":
      recoverCall(findTask(state, "call", event.task), event.process);
      break;
    case "outcome":
      takeOutcome(state, event);
      break;
  }
  return {};
}

function isFromModel(event: RunEvent): boolean {
  if (event.type === "start") return !beganWithoutChat(event.origin);
  return (
    ["answer", "reply", "cancel", "resume", "rewind", "skip", "upgrade"].includes(event.type) &&
    !("by" in event && event.by)
  );
}

/** Whether the reply can go out with this entry. Otherwise the caller waits for the server's work and sends `reply`. */
function repliesNow(state: RunState, event: RunEvent): boolean {
  if (event.type === "reply") return true;
  return isFromModel(event) && !isServersTurn(state);
}

/** Takes the steps that an event has made ready. */
function goOn(state: RunState, event: RunEvent): void {
  const { head } = state;
  if (event.type !== "tick" && event.type !== "reply") {
    settle(state);
    head.paused_at = head.paused ? state.now : undefined;
  }
  if (isFromModel(event)) for (const { context } of unsettledCalls(state)) handToModel(context);
  head.news = state.notices;
}

/** Sets the run's time, and gives what an ending or a reopening changes in the statistics. */
function account(before: Run, state: RunState, event: RunEvent): Tally[] {
  const { head, origin } = state;
  const hadEnded = hasEnded(before.head.status);
  const isReopened = hadEnded && ["resume", "rewind", "upgrade"].includes(event.type);
  // An ended run's time is the time that it ended, whenever the model comes to hear of it.
  if (hadEnded && !isReopened) return [];
  const ends = hasEnded(head.status);
  head.updated_at = (ends ? state.endedAt : undefined) ?? state.now;
  head.fell_short = head.ending?.ended_early;
  const undone = isReopened ? [tallyOf(before.origin, before.head, before.tables.timings, -1)] : [];
  return ends ? [...undone, tallyOf(origin, head, Object.fromEntries(state.timings.entries()), 1)] : undone;
}

/** Alerts and sightings are no part of the run's own course, so neither its time nor its turn moves. */
function takeAside(state: RunState, event: AlertChange | Sighting): Extras | undefined {
  if (event.type === "sighting") return takeSighting(state, event) ? {} : undefined;
  changeAlert(state, event);
  return {};
}

function move(before: Run, state: RunState, event: RunEvent, options: AdvanceOptions): Extras | undefined {
  const isAnswer = event.type === "answer" || event.type === "skip";
  const answerable = isAnswer ? [] : answerableTasks(state, state.head.turn).map(({ task }) => task);
  const extras = apply(state, event, options);
  if (!extras) return undefined;
  if (!extras.refusal) goOn(state, event);
  if (answerable.length > 0) recordLapses(state, answerable, event.type === "tick" || event.type === "reply");
  if (event.type === "reply" && event.answer) noteUnusedAnswer(state, event.turn ?? state.head.turn, event.answer);
  updateStatus(state);
  if (event.type === "reply" && event.withheld === state.head.turn) withhold(state);
  if (!extras.refusal && repliesNow(state, event)) present(state);
  updateAlerts(before, state);
  const tallies = account(before, state, event);
  return tallies.length > 0 ? { ...extras, tallies } : extras;
}

/**
 * Works out what an event does to a run, as a journal entry, or `undefined` if it does nothing. It changes nothing
 * itself: `applyEntry` gives the next run. An event that cannot be taken throws a `StepwiseError`.
 */
export function advance(before: Run | undefined, event: RunEvent, options: AdvanceOptions): Entry | undefined {
  const run = event.type === "start" ? blankRun(event.origin) : before;
  if (!run) throw new Error("Only a start needs no run");
  const state = new RunState({ ...run, head: copyOf(run.head) }, options);
  const isAside = event.type === "alert" || event.type === "sighting";
  const extras = isAside ? takeAside(state, event) : move(run, state, event, options);
  if (!extras) return undefined;

  const seq = run.seq + 1;
  state.head.due = dueAfter(state, seq);
  const recorded: RecordedEvent = event.type === "start" ? { type: "start" } : event;
  const { writes, marks } = state.compacted();
  return {
    seq,
    event: recorded,
    ...(event.type === "start" && { origin: event.origin }),
    head: copyOf(state.head),
    writes: linkWrites(writes, recorded, state.largeReads),
    marks,
    visits: state.visits,
    ...extras,
  };
}
