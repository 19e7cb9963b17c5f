import type { ReplyCause } from "../engine/data/events.ts";
import { hasEnded, type Run } from "../engine/data/run.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { inspect } from "../engine/inspect.ts";
import { openTasks } from "../engine/state/step-context.ts";
import type { Executor } from "../executors/executor.ts";
import { messageOf } from "../shared/errors.ts";
import { CallRunner } from "./call-runner.ts";
import type { RunLog } from "./run-log.ts";

/** How often a run that another process may change is read again. */
const POLL_MS = 250;
/** How long steps that are ready for the model wait for calls beside them, so that one reply can open several. */
const BATCH_MS = 2000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** How long a caller will wait, and how it follows the work meanwhile. */
export interface WaitOptions {
  until: number;
  hasLeft?(): boolean;
  onProgress?(run: Run): void;
}

/** Does the server's share of a run between two replies: timers, calls and long stretches of its own steps. */
export class Worker {
  private readonly calls: CallRunner;
  private readonly wakeUps = new Map<string, NodeJS.Timeout>();
  private isDraining = false;

  constructor(
    private readonly log: RunLog,
    private readonly executor: Executor | undefined,
    private readonly warn: (message: string) => void,
  ) {
    this.calls = new CallRunner(log, executor, (id) => this.workInBackground(id));
  }

  /** Works until the model is needed or its patience is used up, and begins the turn that tells it so. */
  async reply(start: Run, wait: WaitOptions, cause: ReplyCause = {}): Promise<Run> {
    const { id } = start.origin;
    const began = Date.now();
    let run = start;
    if (!run.head.news && this.isIdle(run)) return run;
    for (;;) {
      run = await this.work(id);
      const ms = this.timeToWait(run, began, wait);
      if (ms === undefined) break;
      wait.onProgress?.(run);
      await this.log.changed(run, ms);
    }
    return (await this.log.commit(id, () => ({ type: "reply", ...cause }))).run;
  }

  /** Stops waiting, so that every call under way is answered now. */
  drain(): void {
    this.isDraining = true;
    for (const timer of this.wakeUps.values()) clearTimeout(timer);
  }

  async close(graceMs: number): Promise<void> {
    this.drain();
    await this.calls.close(graceMs);
  }

  private isIdle(run: Run): boolean {
    if (run.head.paused || this.calls.isBusyWith(run.origin.id)) return false;
    const state = inspect(run);
    const isServersTurn = openTasks(state).some(({ task }) => task.kind === "call" || task.kind === "timer");
    return !isServersTurn && (nextDueEvent(state)?.at ?? Infinity) > Date.now();
  }

  private timeToWait(run: Run, began: number, { until, hasLeft }: WaitOptions): number | undefined {
    const now = Date.now();
    if (this.isDraining || hasLeft?.() || hasEnded(run.head.status)) return undefined;
    const state = inspect(run);
    const needsModel = openTasks(state, "model").length > 0;
    const calls = openTasks(state, "call");
    const isRouting = calls.some(({ task }) => !task.claim);
    const limit = needsModel && !isRouting && !run.head.paused ? Math.min(until, began + BATCH_MS) : until;
    const timerIsNear = !needsModel && openTasks(state, "timer").some(({ task }) => task.until <= limit);
    const isWorthWaiting = timerIsNear || ((run.head.paused || calls.length > 0) && now < limit);
    return isWorthWaiting ? Math.min(POLL_MS, limit - now, (nextDueEvent(state)?.at ?? Infinity) - now) : undefined;
  }

  /** Does what is due now, and arranges to come back while the server has more to do. */
  private async work(id: string): Promise<Run> {
    // Lets other callers in between two slices of a long stretch.
    await new Promise(setImmediate);
    const { run } = await this.log.commit(id, () => ({ type: "tick" }));
    this.calls.attend(run);
    clearTimeout(this.wakeUps.get(id));
    this.wakeUps.delete(id);
    const delay = this.nextWakeUp(run);
    if (delay !== undefined && !this.isDraining) {
      this.wakeUps.set(id, setTimeout(() => this.workInBackground(id), Math.min(delay, LONGEST_TIMER_MS)).unref());
    }
    return run;
  }

  private nextWakeUp(run: Run): number | undefined {
    if (run.head.paused) return 0;
    // A call is looked after in case its run is cancelled elsewhere.
    const poll = this.calls.isBusyWith(run.origin.id) ? POLL_MS : undefined;
    // Without calls to make, a timer's end can as well be noticed when the model next asks.
    const due = this.executor && nextDueEvent(inspect(run));
    return due ? Math.min(Math.max(due.at - Date.now(), 0), poll ?? Infinity) : poll;
  }

  private workInBackground(id: string): void {
    if (this.isDraining) return;
    this.work(id).catch((error) => this.warn(`Run ${id} waits for its next call: ${messageOf(error)}`));
  }
}
