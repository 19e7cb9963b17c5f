// All that a run was told from outside, read from its journal.

import { isDeepStrictEqual } from "node:util";
import type { Ask } from "../actions/definition.ts";
import type { Extensions } from "../actions/extensions.ts";
import type { StepId } from "../actions/fields.ts";
import { applyEntry, type Entry, type Visit } from "../engine/data/journal.ts";
import { entryOutline, placedVisitsIn } from "../engine/data/journal-outline.ts";
import { eventOf } from "../engine/data/recorded-calls.ts";
import type { Run } from "../engine/data/run.ts";
import type { Decision } from "../engine/events/approvals.ts";
import { takeAnswer } from "../engine/events/turn-answer.ts";
import { inspect } from "../engine/inspect.ts";
import { firstVariables } from "../engine/state/first-variables.ts";
import { snapshotOf } from "../engine/state/memory.ts";
import { type OpenTask, openTasks, type StepContext } from "../engine/state/step-context.ts";
import { callOf } from "../engine/state/tasks.ts";
import { StepwiseError } from "../shared/errors.ts";
import { copyOf, type JsonObject, ownField } from "../shared/values.ts";
import type { Beginning, Given } from "./dry-engine.ts";
import { isGuard } from "./mock-answers.ts";

/** Where in a run a step was open. */
export interface Place {
  workflow: number;
  step_id: StepId;
  asked: Ask | "guard" | "approval" | "time";
  /** The loops' passes and the sub-workflow steps around it, outermost first. */
  within: ({ pass: number; isConcurrent: boolean } | { workflow: number; step_id: StepId })[];
}

export interface Heard {
  /** A resume has none. */
  place?: Place;
  at: number;
  /** Its entry, and how many of that entry's visits came before it. */
  seq: number;
  visits: number;
  /** `lapse` is a step that closed unanswered: when its time had passed, or because another step ended its block. */
  what: { given: Given } | { decision: Decision } | "lapse" | "cancel" | "resume";
}

export interface Recording {
  run: Run;
  beginning: Beginning;
  /** In order, without what a rewind abandoned. */
  heard: Heard[];
  visits: Visit[];
}

function surroundingsOf(context: StepContext): Place["within"] {
  return context.stack.reverse().flatMap((outer): Place["within"] => {
    const { frame, parent, isConcurrentPass: isConcurrent } = outer;
    if (frame.role === "pass") return [{ pass: frame.position + 1, isConcurrent }];
    return frame.role === "workflow" && parent ? [{ workflow: parent.frame.workflow, step_id: parent.step.id }] : [];
  });
}

function askedOf({ context, task }: OpenTask): Place["asked"] {
  if (task.kind === "timer") return "time";
  if (task.kind === "approval") return task.for_call ? "work" : "approval";
  const call = task.kind === "call" ? callOf({ context, task }) : undefined;
  const ofCall = call?.action === "agent" ? call.ask : "work";
  const ask = task.kind === "model" ? task.ask : ofCall;
  return isGuard({ context, task: { ...task, kind: "model", ask } }) ? "guard" : ask;
}

export function placeOf(open: OpenTask): Place {
  const { context } = open;
  return {
    workflow: context.frame.workflow,
    step_id: context.step.id,
    asked: askedOf(open),
    within: surroundingsOf(context),
  };
}

/** An input that only took its default is left out, so that a new default counts. */
function inputsOf(entry: Entry): Pick<Beginning, "inputs" | "event"> {
  const { origin } = entry;
  const first = firstVariables(entry);
  const declared = origin?.workflows[0].workflow.inputs ?? {};
  const given = Object.keys(origin?.inputs ?? {}).flatMap((name) => {
    const { value = null, author } = first.get(name) ?? {};
    const isDefault = author !== "input" && isDeepStrictEqual(ownField(declared, name)?.default, value);
    return isDefault ? [] : [[name, value]];
  });
  return { inputs: Object.fromEntries(given), event: origin?.trigger && (first.get("event")?.value as JsonObject) };
}

function memoriesOf(run: Run): Beginning["memories"] {
  const memories = run.origin.workflows.map((pinned) => [
    pinned.workflow.name,
    snapshotOf(inspect(run), pinned)?.values,
  ]);
  return Object.fromEntries(memories.filter(([, values]) => values));
}

type Found = Pick<Heard, "place" | "what"> & { task?: number; visits?: number };

/** The engine itself says which steps an answer was for, since one answer may hold a batch's or a block's results. */
function partsOfAnswer(before: Run, { event, head }: Entry, extensions?: Extensions): Found[] {
  if (event.type !== "answer") return [];
  const state = inspect({ ...before, head: copyOf(before.head) }, { now: head.updated_at, extensions });
  const found: (Found & { what: { given: Given } })[] = [];
  state.onAnswer = (id, given) => {
    const open = openTasks(state).find(({ task }) => task.id === id);
    found.push({ task: id, place: open && placeOf(open), what: { given }, visits: state.visits.length });
  };
  try {
    takeAnswer(state, event.turn, event.answer, false);
  } catch (error) {
    // An earlier release took an answer that this one refuses. A replay then finds the step unanswered.
    if (!(error instanceof StepwiseError)) throw error;
  }
  const last = found.at(-1);
  if (last && event.answer.stop) last.what.given.stop = true;
  return found;
}

/** What an entry did to a task that it closed, other than through a caller's answer. */
function fateOf({ context, task }: OpenTask, { event, visits }: Entry): Heard["what"] | undefined {
  const failure = visits.find(({ step_id: id, outcome }) => id === context.step.id && outcome === "failed")?.error;
  if (event.type === "cancel") return "cancel";
  if (event.type === "rewind") return undefined;
  if (task.kind === "timer") return "lapse";
  if (event.type === "answer" && event.answer.stop) return { given: { stop: true } };
  if (event.type === "skip" && String(event.step_id ?? task.label) === String(task.label))
    return { given: { skip: event.reason } };
  if (!("task" in event) || event.task !== task.id) return "lapse";
  if (event.type === "input") return { given: { result: event.value, error: event.error } };
  if (event.type === "decision" && task.kind === "approval" && !task.for_call) return { decision: event };
  const call = callOf({ context, task })?.action;
  if (call === "remember") return undefined;
  const isCall = call !== "agent";
  if (event.type === "outcome" && (isCall || failure === undefined))
    return { given: { result: event.result, error: event.error, extras: event.extras, isCall } };
  return failure === undefined ? undefined : { given: { error: failure, isCall } };
}

function heardIn(before: Run, entry: Entry, extensions?: Extensions): Heard[] {
  const { event, seq, head } = entry;
  const found = entry.refusal ? [] : partsOfAnswer(before, entry, extensions);
  const stillOpen = new Set(openTasks(inspect({ ...before, head })).map(({ task }) => task.id));
  for (const open of openTasks(inspect(before))) {
    const isSettled = stillOpen.has(open.task.id) || found.some(({ task }) => task === open.task.id);
    const what = isSettled ? undefined : fateOf(open, entry);
    // A run is cancelled or stopped once, however many steps that closes.
    const isRepeat = found.length > 0 && (what === "cancel" || event.type === "answer");
    if (what) found.push({ place: placeOf(open), what: isRepeat ? "lapse" : what });
  }
  // Clean-up is not interrupted, so a cancel may close no step.
  const [first] = openTasks(inspect(before));
  if (event.type === "cancel" && found.length === 0 && first) found.push({ place: placeOf(first), what: "cancel" });
  // What closed a step comes before that step's lapse.
  found.sort((first, second) => Number(first.what === "lapse") - Number(second.what === "lapse"));
  if (event.type === "resume") found.push({ what: "resume" });
  return found.map(({ place, what, visits = 0 }) => ({ place, what, at: head.updated_at, seq, visits }));
}

function keptAfterRewind(heard: Heard[], journal: Entry[], back: NonNullable<Entry["rewound_to"]>): Heard[] {
  // An entry's first answer came before any of its marks.
  const visitsKept = journal[back.seq - 1]?.marks[back.mark]?.visits || 1;
  const kept = heard.filter(({ seq, visits }) => seq < back.seq || (seq === back.seq && visits < visitsKept));
  const isBeforeCleanUp = !journal[back.seq - 1]?.marks[back.mark]?.root.closing;
  for (const { seq, what } of kept)
    if (seq === back.seq && isBeforeCleanUp && typeof what === "object" && "given" in what) what.given.stop = undefined;
  return kept;
}

export function recordingOf(journal: Entry[], extensions?: Extensions): Recording {
  const [first, ...rest] = journal;
  if (!first) throw new StepwiseError("The run has no journal.", "not_found");
  let run = applyEntry(undefined, first);
  const beginning: Beginning = { ...inputsOf(first), memories: memoriesOf(run), at: run.origin.started_at };
  let heard: Heard[] = [];
  for (const entry of rest) {
    if (entry.rewound_to) heard = keptAfterRewind(heard, journal, entry.rewound_to);
    heard.push(...heardIn(run, { ...entry, event: eventOf(entry) }, extensions));
    run = applyEntry(run, entry);
    if (entry.event.type === "release") beginning.memories = memoriesOf(run);
  }
  const placed = placedVisitsIn(journal.map(entryOutline));
  return { run, beginning, heard, visits: placed.map(({ visit }) => visit) };
}
