// What a person reads in a channel.

import type { Alert } from "../engine/data/run.ts";
import { pendingApprovals, pendingQuestions } from "../engine/inspect.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { shorten } from "../shared/values.ts";
import { UNCUT } from "./budget.ts";
import { endingMessage } from "./ending.ts";
import { callLines } from "./instruction.ts";

/** Leaves room, within any service's limit, for the command and the link. */
const QUOTED_LENGTH = 1000;

/** Each line is marked, so that text from a run cannot pass for the server's own. */
function quote(text: string): string {
  return shorten(text, QUOTED_LENGTH).replace(/^/gm, "| ");
}

function requestText(
  { origin }: RunState,
  alert: Alert,
  all: { task: number; step_id: unknown; message: string }[],
): string {
  const [first, ...others] = all.filter(({ task }) => alert.tasks?.includes(task));
  const [need, command] = alert.event === "approval" ? ["approval", "approve"] : ["an answer", "answer"];
  const words = [
    command,
    origin.id,
    ...(all.length > 1 ? ["--step", first?.step_id] : []),
    ...(command === "answer" ? ["ANSWER"] : []),
  ];
  return [
    `Workflow "${origin.workflows[0].workflow.name}" needs ${need} at step ${first?.step_id}:`,
    quote(first?.message ?? ""),
    ...(others.length > 0 ? [`So do ${others.length} more steps.`] : []),
    `Use Studio, or: stepwise-mcp ${words.join(" ")}`,
  ].join("\n");
}

export function alertText(state: RunState, alert: Alert): string {
  const { ending = {} } = state.head;
  const subject = `Workflow "${state.origin.workflows[0].workflow.name}"`;
  switch (alert.event) {
    case "approval": {
      const requests = pendingApprovals(state).map(({ message, call, ...place }) => ({
        ...place,
        message: [message, ...(call ? callLines(call, UNCUT) : [])].join("\n"),
      }));
      return requestText(state, alert, requests);
    }
    case "input":
      return requestText(state, alert, pendingQuestions(state));
    case "failed":
      return `${subject} failed${ending.failed_step === undefined ? "" : ` at step ${ending.failed_step}`}:\n${quote(ending.error ?? "")}`;
    case "completed":
      return ending.message === undefined
        ? endingMessage(state)
        : `${subject} completed:\n${quote(endingMessage(state))}`;
  }
}
