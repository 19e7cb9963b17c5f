// Timers and deadlines take effect as of their own times, so it makes no difference when a run is looked at.
import { nextDueEvent } from "./events/timers.ts";
import { hasStepsReady } from "./ownership.ts";
import { settle } from "./settle.ts";
import type { RunState } from "./state/run-state.ts";

/** About how long the engine works before it pauses. A paused run's time moves on by as much. */
export const SLICE_MS = 20;

/**
 * Takes the steps that were left at a pause, and fires what has come due, in order. Says whether anything moved.
 * With `mayStop`, a long stretch is left for the next call. Otherwise the deadlines past it fire all the same, since
 * an answer or a decision must not get in ahead of them.
 */
export function catchUp(state: RunState, mayStop: boolean): boolean {
  const { head, environment } = state;
  let hasMoved = false;
  state.now = Math.min(head.paused_at ?? head.updated_at, environment.now);
  if (mayStop && hasStepsReady(state)) {
    state.now = Math.min((head.paused_at ?? head.updated_at) + SLICE_MS, environment.now);
    settle(state);
    hasMoved = true;
  }
  for (let due = nextDueEvent(state); due && due.at <= environment.now; due = nextDueEvent(state)) {
    if (mayStop && head.paused && due.at > state.now) break;
    state.now = Math.max(state.now, due.at);
    due.fire();
    settle(state);
    hasMoved = true;
  }
  head.paused_at = head.paused ? state.now : undefined;
  if (hasMoved && head.root.outcome) state.endedAt = state.now;
  state.now = environment.now;
  return hasMoved;
}
