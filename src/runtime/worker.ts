import type { Run } from "../engine/data/run.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { hasStepsReady } from "../engine/ownership.ts";
import type { Executor } from "../executors/executor.ts";
import { setTimer, systemClock } from "../shared/clock.ts";
import { messageOf } from "../shared/errors.ts";
import { CallRunner } from "./call-runner.ts";
import type { RunLog } from "./run-log.ts";

/** How often a run that another process may change is read again. */
export const POLL_MS = 250;

/** Does the server's share of runs: timers, deadlines, calls and long stretches of its own steps. */
export class Worker {
  private readonly calls: CallRunner;
  /** For each run that is to be looked at again, the functions that cancel its timers. */
  private readonly wakeUps = new Map<string, (() => void)[]>();
  isDraining = false;

  constructor(
    private readonly log: RunLog,
    executor: Executor | undefined,
    private readonly warn: (message: string) => void,
  ) {
    this.calls = new CallRunner(log, executor, (id) => void this.workInBackground(id));
  }

  isBusyWith(runId: string): boolean {
    return this.calls.isBusyWith(runId);
  }

  /** Does what is due now, and arranges to come back while the server has more to do. */
  async work(id: string): Promise<Run> {
    // Lets other callers in between two slices of a long stretch.
    await new Promise(setImmediate);
    const { run } = await this.log.commit(id, () => ({ type: "tick" }));
    this.calls.attend(run);
    this.scheduleWakeUp(run);
    return run;
  }

  /** Starts nothing more in the background. */
  drain(): void {
    this.isDraining = true;
    for (const id of this.wakeUps.keys()) this.cancelWakeUp(id);
  }

  async close(graceMs: number): Promise<void> {
    this.drain();
    await this.calls.close(graceMs);
  }

  private scheduleWakeUp(run: Run): void {
    const { id } = run.origin;
    this.cancelWakeUp(id);
    if (this.isDraining) return;
    const state = this.log.inspect(run);
    const wake = (): Promise<void> => this.workInBackground(id);
    const timers: (() => void)[] = [];
    const due = nextDueEvent(state);
    if (due) timers.push(setTimer(this.log.clock, due.at - state.now, wake));
    if (hasStepsReady(state)) timers.push(setTimer(systemClock, 0, wake));
    // A call must be stopped if another process cancels its run.
    if (this.isBusyWith(id)) timers.push(setTimer(systemClock, POLL_MS, wake));
    if (timers.length > 0) this.wakeUps.set(id, timers);
  }

  private cancelWakeUp(id: string): void {
    for (const cancel of this.wakeUps.get(id) ?? []) cancel();
    this.wakeUps.delete(id);
  }

  private async workInBackground(id: string): Promise<void> {
    if (this.isDraining) return;
    await this.work(id).catch((error) => this.warn(`Run ${id} waits for its next call: ${messageOf(error)}`));
  }
}
