// Tells a journal entry as a person would want to hear it.

import type { Entry } from "../../engine/data/journal.ts";
import type { Run } from "../../engine/data/run.ts";
import { currentTasks, inspect } from "../../engine/inspect.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { type Json, shorten, textStart } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import { UNCUT } from "../budget.ts";
import { type CallRecord, callHeading, outputLines } from "../call-records.ts";
import { callLines } from "../instruction.ts";
import { titleOf } from "../preview.ts";
import { isRetoldAfter, type TurnOptions, turnText } from "../turn.ts";
import { captionOf } from "./diagram.ts";
import type { Excerpt, MomentContent, StepPlace } from "./types.ts";

const EXCERPT_LENGTH = 2000;

export function readable(value: Json): string {
  return typeof value === "string" ? value : JSON.stringify(value, null, 2);
}

export function excerptOf(text: string, rest: string): Excerpt {
  return { text: textStart(text, EXCERPT_LENGTH), length: text.length, ...(text.length > EXCERPT_LENGTH && { rest }) };
}

export function answerText({ result, error }: Answer): string | undefined {
  return error ?? (result === undefined ? undefined : readable(result));
}

function noteOf({ event }: Entry): string | undefined {
  const who = ("by" in event && event.by) || "the model";
  switch (event.type) {
    case "skip":
      return `Skipped by ${who}: ${event.reason}`;
    case "upgrade":
      return `Upgraded to revision ${event.workflows[0].revision} by ${who}`;
    case "decision":
      if (event.changes !== undefined) return `Changes requested by ${who}: ${event.changes}`;
      return `${event.approved ? "Approved" : "Denied"} by ${who}${event.comment ? `: ${event.comment}` : ""}`;
    case "input":
      if (event.error !== undefined) return `Reported as failed by ${who}`;
      if (event.value === "") return `Answered by ${who}`;
      return `Answered by ${who}: ${shorten(readable(event.value), EXCERPT_LENGTH)}`;
    case "release":
      return "Left the queue";
    case "alert":
      if (!("settles" in event)) return undefined;
      return event.error === undefined ? "Sent an alert" : `An alert was not sent. ${event.error}`;
    case "cancel":
      return `Cancelled by ${who}`;
    case "resume":
      return `Resumed by ${who}`;
    case "rewind":
      return `Rewound to ${event.to} by ${who}`;
    default:
      return undefined;
  }
}

/** A turn is about the steps that it hands out, and only failing those about the ones that stay open. */
function headingOf(run: Run): { title: string; step?: StepPlace } {
  const { turn, status } = run.head;
  if (hasEnded(status)) return { title: "The ending" };
  const open = currentTasks(inspect(run));
  const fresh = open.filter(({ task }) => task.kind !== "model" || task.turn === turn);
  const [first, ...others] = fresh.length > 0 ? fresh : open;
  if (!first) return { title: "Waiting" };
  const { step, frame, lookup } = first.context;
  const caption = titleOf({ ...step, name: captionOf(step) }, lookup);
  const title = others.length > 0 ? `${caption} and ${others.length} more` : caption;
  return {
    title: fresh.length > 0 ? title : `Still open: ${title}`,
    step: { workflow: frame.workflow, id: String(step.id) },
  };
}

function turnOf(run: Run, { event }: Entry, options: TurnOptions): MomentContent {
  const environment = { ...options.environment, now: run.head.updated_at };
  return {
    kind: "turn",
    turn: run.head.turn,
    ...headingOf(run),
    text: turnText(run, { ...options, environment, full: isRetoldAfter(event) }),
  };
}

/** The call itself for the entry that began it, and its output for the one that ended it. */
export function callMomentText(record: CallRecord, { event }: Entry): string {
  return (event.type === "route" ? callLines(record.call, UNCUT) : outputLines(record, UNCUT)).join("\n");
}

/** What the server did, and then what came back. */
function callWords({ call, label }: CallRecord): [began: string, ended: string] {
  if (call.action === "agent") return [`the server asked ${label}`, `what came from ${label}`];
  if (call.action === "message") return [`a message for ${label}`, "what came of the message"];
  if (call.action === "remember") return ["a change to the workflow's memory", `what came of memory.${call.key}`];
  return [`the server called ${label}`, `what came of ${label}`];
}

function callMoment({ origin }: Run, entry: Entry, record: CallRecord): MomentContent {
  const [began, ended] = callWords(record);
  const what = entry.event.type === "route" ? began : ended;
  return {
    kind: "call",
    title: `${callHeading(record)}: ${what}`,
    value: excerptOf(callMomentText(record, entry), `runs/${origin.id}/call?seq=${entry.seq}`),
    isFailure: record.error !== undefined || entry.visits[0]?.outcome === "failed",
  };
}

/** `run` is the run after the entry, and `lastTurn` is the turn that was open before it. */
export function momentsOf(
  run: Run,
  entry: Entry,
  lastTurn: { turn: number; at: number },
  options: TurnOptions,
  call: CallRecord | undefined,
): MomentContent[] {
  const { event, head, refusal, visits, seq } = entry;
  const moments: MomentContent[] = [];
  if (event.type === "answer") {
    const { error, step_id: step, stop } = event.answer;
    const text = answerText(event.answer);
    const what = error === undefined ? "Answer" : "Reported error";
    moments.push({
      kind: "answer",
      title: `${what}${step === undefined ? "" : ` for step ${step}`}${stop ? ", ending the run" : ""}`,
      value: text === undefined ? undefined : excerptOf(text, `runs/${run.origin.id}/answer?seq=${seq}`),
      ms: head.updated_at - lastTurn.at,
      isFailure: (error ?? refusal) !== undefined,
      refusal,
    });
  }
  if (call) moments.push(callMoment(run, entry, call));
  const note = noteOf(entry);
  if (note) moments.push({ kind: "note", title: note });
  for (const { step_id: step, error } of visits.filter(({ outcome }) => outcome === "failed")) {
    moments.push({ kind: "note", title: shorten(`Step ${step} failed: ${error}`, EXCERPT_LENGTH), isFailure: true });
  }
  if (head.turn > lastTurn.turn) moments.push(turnOf(run, entry, options));
  return moments;
}
