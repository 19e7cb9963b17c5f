import type { ReplyCause } from "../engine/data/events.ts";
import type { Run } from "../engine/data/run.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { hasStepsReady, hasWorkUnderWay, isServersTurn, workableCalls } from "../engine/ownership.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { openTasks } from "../engine/state/step-context.ts";
import { systemClock } from "../shared/clock.ts";
import { hasEnded } from "../shared/run-status.ts";
import type { RunLog } from "./run-log.ts";
import { POLL_MS, type Worker } from "./worker.ts";

/** How long steps that are ready for the model wait for calls beside them, so that one reply can open several. */
const BATCH_MS = 2000;

/** How long a caller will wait, and how it follows the work meanwhile. The times are the system's. */
export interface WaitOptions {
  until: number;
  /** An earlier limit for timers, where a caller will wait longer for calls. */
  timersUntil?: number;
  hasLeft?(): boolean;
  onProgress?(run: Run): void;
}

/** A caller with a step to do is kept waiting only briefly, once it is clear which steps are the caller's. */
function limitFor(state: RunState, began: number, { until }: WaitOptions): number {
  if (openTasks(state, "model").length === 0) return until;
  const mayOpenMore = hasStepsReady(state) || workableCalls(state).some(({ task }) => !task.claim);
  return mayOpenMore ? until : Math.min(until, began + BATCH_MS);
}

/** Holds a caller's reply back while the server's own work may still change it. */
export class Replies {
  constructor(
    private readonly log: RunLog,
    private readonly worker: Worker,
  ) {}

  /** Works until the caller is needed or its time is up, and begins the turn that tells it so. */
  async reply(start: Run, wait: WaitOptions, cause: ReplyCause = {}): Promise<Run> {
    if (!start.head.news && this.isIdle(start)) return start;
    const { id } = start.origin;
    const began = Date.now();
    for (;;) {
      const run = await this.worker.work(id);
      const ms = this.timeToWait(run, began, wait);
      if (ms === undefined) break;
      wait.onProgress?.(run);
      await this.log.changed(run, ms);
    }
    return (await this.log.commit(id, () => ({ type: "reply", ...cause }))).run;
  }

  private isIdle(run: Run): boolean {
    if (this.worker.isBusyWith(run.origin.id)) return false;
    const state = this.log.inspect(run);
    return !isServersTurn(state) && (nextDueEvent(state)?.at ?? Infinity) > state.now;
  }

  /** How long to wait before looking at the run again. Without a time, the reply goes out now. */
  private timeToWait(run: Run, began: number, wait: WaitOptions): number | undefined {
    if (this.worker.isDraining || wait.hasLeft?.() || hasEnded(run.head.status)) return undefined;
    const state = this.log.inspect(run);
    const timeLeft = limitFor(state, began, wait) - Date.now();
    const waitsForWork = timeLeft > 0 && hasWorkUnderWay(state);
    if (!waitsForWork && !this.waitsForTimer(state, wait)) return undefined;
    const untilDue = (nextDueEvent(state)?.at ?? Infinity) - state.now;
    return Math.min(POLL_MS, timeLeft, untilDue);
  }

  private waitsForTimer(state: RunState, { until, timersUntil = until }: WaitOptions): boolean {
    // A program's own clock may not move until this call has returned.
    if (this.log.clock !== systemClock) return false;
    if (openTasks(state, "model").length > 0) return false;
    return openTasks(state, "timer").some(({ task }) => task.until <= timersUntil);
  }
}
