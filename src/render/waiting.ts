import { pendingApprovals } from "../engine/inspect.ts";
import { hasWorkUnderWay, missingHere, workableCalls } from "../engine/ownership.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { cutValue } from "./budget.ts";
import { callLines } from "./instruction.ts";

export interface OwnCommand {
  /** What a command needs to find this store. */
  flags?: string;
  /** What to type in place of `stepwise-mcp`, where that may not be installed. */
  fallback?: string;
}

/** Whether the host draws a card for this very reply, or would for another call. */
export type CardPlace = "here" | "elsewhere";

const HAND_OVER: Record<CardPlace | "none", string> = {
  none: "Hand over to the user, who runs",
  here: "Hand over to the user, who decides on the card that the chat shows, or runs",
  elsewhere:
    "Call get_execution, which shows a card in the chat. Then hand over to the user, who decides on it, or runs",
};

function duration(ms: number): string {
  const seconds = Math.max(1, Math.ceil(ms / 1000));
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.ceil(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

function approvalLines(
  state: RunState,
  valueLength: number,
  { flags = "", fallback }: OwnCommand,
  card?: CardPlace,
): string[] {
  const approvals = pendingApprovals(state);
  const requests = approvals.flatMap(({ step_id: stepId, message, call, deadline }) => {
    const { text, rest = "" } = cutValue(message, Math.max(valueLength, 1000), undefined);
    const limit = deadline ? ` by ${new Date(deadline).toISOString()}` : "";
    return [
      `Step ${stepId} needs a person's approval${limit}: ${text}${rest}`,
      ...(call ? callLines(call, valueLength) : []),
    ];
  });
  if (approvals.length === 0) return [];
  const target = `${state.origin.id}${approvals.length > 1 ? " --step <step>" : ""}${flags}`;
  return [
    ...requests,
    `You cannot decide this. ${HAND_OVER[card ?? "none"]} one of these in a terminal (or uses Studio):`,
    `  stepwise-mcp approve ${target}`,
    `  stepwise-mcp deny ${target}`,
    ...(approvals.some(({ on_changes: step }) => step !== undefined)
      ? [`  stepwise-mcp deny ${target} --changes "what to change"`]
      : []),
    ...(fallback ? [`If stepwise-mcp is not found, they type this in its place: ${fallback}`] : []),
  ];
}

export function timerLine({ label, until, before_retry: isRetry }: OpenTask<"timer">["task"], now: number): string {
  const when = `${new Date(until).toISOString()}, in ${duration(until - now)}`;
  return `Step ${label} is waiting ${isRetry ? "to try again " : ""}until ${when}.`;
}

/** What the run waits for besides the model. */
export function waitingLines(
  state: RunState,
  valueLength: number,
  command: OwnCommand = {},
  card?: CardPlace,
): string[] {
  const timers = openTasks(state, "timer").map(({ task }) => timerLine(task, state.now));
  const calls = workableCalls(state).map(({ task }) => task.label);
  const working =
    calls.length > 0
      ? `The server is working on step ${calls.join(", ")}.`
      : "The server is still working through its own steps.";
  return [
    ...timers,
    ...(hasWorkUnderWay(state) ? [working] : []),
    ...missingHere(state),
    ...approvalLines(state, valueLength, command, card),
  ];
}

/** When a model that has nothing to do should call again. */
export function comeBack(state: RunState): string {
  if (hasWorkUnderWay(state)) return "To go on, call";
  const needsPerson = openTasks(state, "approval").length > 0 || missingHere(state).length > 0;
  return needsPerson ? "Once they have, call" : "After that, call";
}
