import { LRUCache } from "lru-cache";
import { needsMetBy } from "../actions/abilities.ts";
import type { Run } from "../engine/data/run.ts";
import { filterNeed } from "../engine/due.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { hasStepsReady, workableCalls } from "../engine/ownership.ts";
import type { Executor } from "../executors/executor.ts";
import { setTimer, systemClock } from "../shared/clock.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { dueKey } from "../store/due.ts";
import type { Delivery, Store } from "../store/store.ts";
import { CallRunner } from "./call-runner.ts";
import type { RunLog } from "./run-log.ts";

/** How often a run that another process may change is read again, and how often the store is asked what is due. */
export const POLL_MS = 250;
const AFTER_FAILURE_MS = 1000;
/** A time this near gets a timer of its own. The store says when a later one has come. */
const NEAR_MS = 60_000;
const DELIVERIES_AT_ONCE = 20;
/** While this many runs have calls under way here, the others stay due for another worker or a later turn. */
const MOST_BUSY_RUNS = 64;

/** Does the server's share of runs: timers, deadlines, calls and long stretches of its own steps. */
export class Worker {
  private readonly calls: CallRunner;
  /** For each run that is to be looked at again, the functions that cancel its timers. */
  private readonly wakeUps = new Map<string, (() => void)[]>();
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly warned = new LRUCache<string, true>({ max: 1000, ttl: 10 * 60_000 });
  private cancelPoll?: () => void;
  isDraining = false;

  constructor(
    private readonly store: Store,
    private readonly log: RunLog,
    executor: Executor | undefined,
    private readonly warn: (message: string) => void,
  ) {
    this.calls = new CallRunner(log, executor, (id) => void this.workInBackground(id));
    log.onCommit((run) => this.scheduleWakeUp(run));
  }

  /** From now on it takes up any run in the store that comes due, and not only those that this process touches. */
  start(): void {
    if (!this.cancelPoll) this.schedulePoll(0);
  }

  isBusyWith(runId: string): boolean {
    return this.calls.isBusyWith(runId);
  }

  /** Does what is due in a run now. */
  async work(id: string, mayBeginCalls = true): Promise<Run> {
    // Lets other callers in between two slices of a long stretch.
    await new Promise(setImmediate);
    const { run } = await this.log.commit(id, () => ({ type: "tick" }));
    // A call that begins during a shutdown would only be cut off.
    this.calls.attend(run, mayBeginCalls && !this.isDraining);
    this.scheduleWakeUp(run, true);
    return run;
  }

  /** Works on a run until it waits for something that this process is not doing. */
  async workUntilIdle(id: string): Promise<Run> {
    for (;;) {
      const run = await this.work(id);
      if (this.isDraining || !(this.isBusyWith(id) || hasStepsReady(this.log.inspect(run)))) return run;
      await this.calls.settled(id);
    }
  }

  /** Takes up the runs that the store says are due, and gives the number that it finished with. */
  async poll(): Promise<number> {
    const { abilities = {}, extensions } = this.log.means;
    const needs = [...needsMetBy(abilities), ...Object.keys(extensions?.filters ?? {}).map(filterNeed)];
    const deliveries = await this.store.takeDue({ now: this.log.clock.now(), needs, limit: DELIVERIES_AT_ONCE });
    const outcomes = await Promise.all(deliveries.map((delivery) => this.deliver(delivery)));
    return outcomes.filter(Boolean).length;
  }

  /** Starts nothing more in the background. */
  drain(): void {
    this.isDraining = true;
    this.cancelPoll?.();
    for (const id of this.wakeUps.keys()) this.cancelWakeUp(id);
  }

  async close(graceMs: number): Promise<void> {
    this.drain();
    await this.calls.close(graceMs);
    await Promise.all(this.underWay);
  }

  private schedulePoll(ms: number): void {
    if (this.isDraining) return;
    this.cancelPoll = setTimer(systemClock, ms, async () => {
      const finished = await this.inBackground("Runs that are due must wait", () => this.poll());
      if (finished === undefined) this.schedulePoll(AFTER_FAILURE_MS);
      else this.schedulePoll(finished > 0 ? 0 : POLL_MS);
    });
  }

  /** Says whether the delivery is done with. Otherwise it comes again, so a failure here loses nothing. */
  private async deliver(delivery: Delivery): Promise<boolean> {
    const isDone = await this.inBackground(`Run ${delivery.runId} must wait`, () => this.isSettledBy(delivery));
    await (isDone ? delivery.done() : delivery.later());
    return isDone === true;
  }

  private async isSettledBy({ runId, key, since, mayBeEarly }: Delivery): Promise<boolean> {
    const run = await this.work(runId, this.calls.load < MOST_BUSY_RUNS).catch((error) => {
      if (error instanceof StepwiseError && error.code === "not_found") return undefined;
      throw error;
    });
    if (!run || run.seq < since) return !mayBeEarly();
    return !run.head.due?.some((due) => dueKey(due) === key);
  }

  /** `isAttended` says that the run's calls have just been taken up. */
  private scheduleWakeUp(run: Run, isAttended = false): void {
    const { id } = run.origin;
    this.cancelWakeUp(id);
    const isBusy = this.isBusyWith(id);
    if (this.isDraining || !(run.head.due || isBusy)) return;
    const state = this.log.inspect(run);
    const { clock } = this.log;
    const wake = (): Promise<unknown> => this.workInBackground(id);
    const timers: (() => void)[] = [];

    const untilDue = (nextDueEvent(state)?.at ?? Infinity) - state.now;
    const isNear = untilDue < (clock.setTimeout ? Infinity : NEAR_MS);
    // A run that waits for a filter stays behind its time.
    if (isNear && state.missingFilters.length === 0) timers.push(setTimer(clock, untilDue, wake));

    const hasNewCalls = !isAttended && workableCalls(state).some(({ task }) => !task.claim);
    if (hasStepsReady(state) || hasNewCalls) timers.push(setTimer(systemClock, 0, wake));
    // A call must be stopped if its run no longer wants it, as when another process cancels the run.
    else if (isBusy) timers.push(setTimer(systemClock, POLL_MS, wake));
    if (timers.length > 0) this.wakeUps.set(id, timers);
  }

  private cancelWakeUp(id: string): void {
    for (const cancel of this.wakeUps.get(id) ?? []) cancel();
    this.wakeUps.delete(id);
  }

  /** Where this fails, the run is still due in the store, and is delivered again. */
  private async workInBackground(id: string): Promise<void> {
    const mayBegin = this.isBusyWith(id) || this.calls.load < MOST_BUSY_RUNS;
    if (!this.isDraining) await this.inBackground(`Run ${id} must wait`, () => this.work(id, mayBegin));
  }

  /** For work that no caller waits for. The same trouble is reported once, however often it is met. */
  private async inBackground<Result>(subject: string, work: () => Promise<Result>): Promise<Result | undefined> {
    const working = work().catch((error) => {
      const message = `${subject}: ${messageOf(error)}`;
      if (!this.warned.has(message) && !this.isDraining) this.warn(message);
      this.warned.set(message, true);
      return undefined;
    });
    this.underWay.add(working);
    return working.finally(() => this.underWay.delete(working));
  }
}
