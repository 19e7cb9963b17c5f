// What channels are to be told of a run. An alert is stored in the entry that causes it, so no crash can lose it.

import type { AlertEvent } from "../actions/abilities.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { AlertChange } from "./data/events.ts";
import type { Alert, Run } from "./data/run.ts";
import { inspect, pendingQuestions } from "./inspect.ts";
import type { RunState } from "./state/run-state.ts";
import { openTasks } from "./state/step-context.ts";

const MINUTE_MS = 60_000;
/** The pauses between tries. After the last, the alert is given up. */
const PAUSES_MS = [10_000, MINUTE_MS, 5 * MINUTE_MS, 30 * MINUTE_MS, 120 * MINUTE_MS, 600 * MINUTE_MS];

function tasksOpenFor(event: AlertEvent, state: RunState): number[] {
  if (event === "approval") return openTasks(state, "approval").map(({ task }) => task.id);
  return event === "input" ? pendingQuestions(state).map(({ task }) => task) : [];
}

/** An alert about an approval that has been decided, or a failure that has been resumed, would only mislead. */
function stillHolds({ event, tasks }: Alert, state: RunState): boolean {
  return tasks ? tasksOpenFor(event, state).some((id) => tasks.includes(id)) : state.head.status === event;
}

/** Raises the alerts for all that is new since `before`, and drops those that no longer hold. */
export function updateAlerts(before: Run, state: RunState): void {
  const { channels } = state.origin.server ?? {};
  if (!channels) return;
  const { head, environment } = state;
  const alerts = head.alerts?.filter((alert) => alert.claim || stillHolds(alert, state)) ?? [];
  for (const [channel, { on = [] }] of Object.entries(channels)) {
    for (const event of new Set(on)) {
      const earlier = tasksOpenFor(event, inspect(before, environment));
      const tasks = tasksOpenFor(event, state).filter((id) => !earlier.includes(id));
      const isEnding = head.status === event && (before.head.status !== event || state.visits.length > 0);
      if (tasks.length === 0 && !isEnding) continue;
      alerts.push({ id: state.newId(), channel, event, at: environment.now, ...(!isEnding && { tasks }) });
    }
  }
  head.alerts = alerts.length > 0 ? alerts : undefined;
}

export function changeAlert(state: RunState, change: AlertChange): void {
  const { head } = state;
  const alert = head.alerts?.find(({ id }) => id === change.alert);
  const isEarly = "claim" in change && (alert?.at ?? 0) > state.now;
  if (!alert || isEarly || alert.claim?.id !== claimEndedBy(change)) {
    throw new StepwiseError("Another process has seen to this alert.", "conflict");
  }
  if ("claim" in change) alert.claim = change.claim;
  else if ("settles" in change) settleAlert(state, alert, change);
  else if (stillHolds(alert, state)) alert.claim = undefined;
  else dropAlert(state, alert);
}

function claimEndedBy(change: AlertChange): string | undefined {
  if ("claim" in change) return undefined;
  return "frees" in change ? change.frees : change.settles;
}

function dropAlert({ head }: RunState, alert: Alert): void {
  const others = head.alerts?.filter((other) => other !== alert) ?? [];
  head.alerts = others.length > 0 ? others : undefined;
}

function settleAlert(state: RunState, alert: Alert, change: Extract<AlertChange, { settles: unknown }>): void {
  const { failures = 0 } = alert;
  const pause = change.error === undefined || change.is_final ? undefined : PAUSES_MS[failures];
  if (pause !== undefined && stillHolds(alert, state)) {
    const asked = Math.min(change.retry_after_ms ?? 0, Math.max(...PAUSES_MS));
    Object.assign(alert, { claim: undefined, failures: failures + 1, at: state.now + Math.max(pause, asked) });
    return;
  }
  dropAlert(state, alert);
  if (change.error !== undefined)
    state.warn(`The ${alert.event} alert did not reach ${quoted(alert.channel)}. ${change.error}`);
}
