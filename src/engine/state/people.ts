// Which of the caller's steps wait for a person, and not for a chat.

import type { Origin } from "../data/run.ts";
import type { OpenTask } from "./step-context.ts";

/** A trigger or Studio started the run, so no chat is there to be shown its steps. */
export function beganWithoutChat({ trigger, answered_by: answeredBy }: Origin): boolean {
  return trigger !== undefined || answeredBy !== undefined;
}

export function isQuestion({ context, task }: OpenTask<"model">): boolean {
  return task.ask === "work" && context.action.question !== undefined;
}

/** A message for the user that no channel carries. */
export function isMessage({ context, task }: OpenTask<"model">): boolean {
  return task.ask === "work" && context.action.channel !== undefined;
}

/** A step that a chat's model would do, in a run where a person takes its place. */
export function isLeftToPerson(open: OpenTask<"model">): boolean {
  const { origin } = open.context.state;
  if (isQuestion(open)) return false;
  if (origin.answered_by) return true;
  return origin.trigger !== undefined && isMessage(open);
}

export function waitsForPerson(open: OpenTask<"model">): boolean {
  return isQuestion(open) || isLeftToPerson(open);
}
