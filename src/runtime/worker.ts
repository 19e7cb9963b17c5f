import { needsMetBy } from "../actions/abilities.ts";
import type { Run } from "../engine/data/run.ts";
import { filterNeed } from "../engine/due.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { hasStepsReady, workableCalls } from "../engine/ownership.ts";
import { setTimer, systemClock } from "../shared/clock.ts";
import { isNotFound } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import { dueKey } from "../store/due.ts";
import type { Delivery, Store } from "../store/store.ts";
import { AlertSender, type AlertSetup } from "./alert-sender.ts";
import { Background } from "./background.ts";
import { CallRunner, type CallSetup } from "./call-runner.ts";
import type { RunLog } from "./run-log.ts";

/** How often a run that another process may change is read again, and how often the store is asked what is due. */
export const POLL_MS = 250;
/** How long calls under way get to finish when a process stops, unless it says otherwise. */
export const CLOSE_GRACE_MS = 1500;
const AFTER_FAILURE_MS = 1000;
/** A time this near gets a timer of its own. The store says when a later one has come. */
const NEAR_MS = 60_000;
const DELIVERIES_AT_ONCE = 20;
/** While this many runs have calls under way here, the others stay due for another worker or a later turn. */
const MOST_BUSY_RUNS = 64;

export interface WorkerSetup extends CallSetup, AlertSetup {
  store: Store;
  /** The order of the runs that a trigger has queued. */
  queues: {
    isNextInQueue(run: Run): Promise<boolean>;
    successorOf(run: Run): Promise<string | undefined>;
  };
}

/** Does the server's share of runs: timers, deadlines, calls, alerts and long stretches of its own steps. */
export class Worker {
  private readonly log: RunLog;
  private readonly background: Background;
  private readonly calls: CallRunner;
  private readonly alerts: AlertSender;
  /** For each run that is to be looked at again, the functions that cancel its timers. */
  private readonly wakeUps = new Map<string, (() => void)[]>();
  private cancelPoll?: () => void;
  isDraining = false;

  constructor(private readonly setup: WorkerSetup) {
    this.log = setup.log;
    this.background = new Background(setup.warn);
    this.calls = new CallRunner(setup, (id) => void this.workInBackground(id));
    this.alerts = new AlertSender(setup);
    this.log.onCommit((run) => this.scheduleWakeUp(run));
    this.log.onCommit((run) => run.origin.trigger && hasEnded(run.head.status) && this.wakeSuccessor(run));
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
    if (run.head.held) return this.releaseIfNext(run);
    // A call that begins during a shutdown would only be cut off.
    this.calls.attend(run, mayBeginCalls && !this.isDraining);
    this.alerts.attend(run, !this.isDraining);
    this.scheduleWakeUp(run, true);
    return run;
  }

  /** Works on a run until it waits for something that this process is not doing. */
  async workUntilIdle(id: string): Promise<Run> {
    for (;;) {
      const run = await this.work(id);
      if (this.isDraining) return run;
      if (!this.isBusyWith(id) && !hasStepsReady(this.log.inspect(run))) return this.sendAlerts(run);
      await this.calls.settled(id);
    }
  }

  /** Tries the alerts that are due, for a process that will not be there later. */
  async sendAlerts(run: Run): Promise<Run> {
    if (!run.head.alerts) return run;
    await this.alerts.settled(run.origin.id);
    this.alerts.attend(await this.log.load(run.origin.id), true);
    await this.alerts.settled(run.origin.id);
    return this.log.load(run.origin.id);
  }

  /** Takes up the runs that the store says are due, and gives the number that it finished with. */
  async poll(): Promise<number> {
    const { abilities = {}, extensions } = this.log.means;
    const needs = [...needsMetBy(abilities), ...Object.keys(extensions?.filters ?? {}).map(filterNeed)];
    const deliveries = await this.setup.store.takeDue({ now: this.log.clock.now(), needs, limit: DELIVERIES_AT_ONCE });
    const outcomes = await Promise.all(deliveries.map((delivery) => this.deliver(delivery)));
    return outcomes.filter(Boolean).length;
  }

  /** Starts nothing more in the background. */
  drain(): void {
    this.isDraining = true;
    this.background.silence();
    this.cancelPoll?.();
    for (const id of this.wakeUps.keys()) this.cancelWakeUp(id);
  }

  async close(graceMs: number): Promise<void> {
    this.drain();
    await Promise.all([this.calls.close(graceMs), this.alerts.close(graceMs)]);
    await this.background.settled();
  }

  private async releaseIfNext(run: Run): Promise<Run> {
    if (this.isDraining || !(await this.setup.queues.isNextInQueue(run))) return run;
    const memories = await this.setup.memory.forRun(run.origin);
    return (await this.log.commit(run.origin.id, ({ head }) => head.held && { type: "release", memories })).run;
  }

  /** The store would offer it within a second or two in any case. A short command must not take up another run. */
  private wakeSuccessor(run: Run): void {
    if (!this.cancelPoll || this.isDraining) return;
    void this.background.run(`The run after ${run.origin.id} must wait`, async () => {
      const successor = await this.setup.queues.successorOf(run);
      if (successor) await this.workInBackground(successor);
    });
  }

  private schedulePoll(ms: number): void {
    if (this.isDraining) return;
    this.cancelPoll = setTimer(systemClock, ms, async () => {
      const finished = await this.background.run("Runs that are due must wait", () => this.poll());
      if (finished === undefined) this.schedulePoll(AFTER_FAILURE_MS);
      else this.schedulePoll(finished > 0 ? 0 : POLL_MS);
    });
  }

  /** Says whether the delivery is done with. Otherwise it comes again, so a failure here loses nothing. */
  private async deliver(delivery: Delivery): Promise<boolean> {
    const isDone = await this.background.run(`Run ${delivery.runId} must wait`, () => this.isSettledBy(delivery));
    await (isDone ? delivery.done() : delivery.later());
    return isDone === true;
  }

  private async isSettledBy({ runId, key, since, mayBeEarly }: Delivery): Promise<boolean> {
    const run = await this.work(runId, this.calls.load < MOST_BUSY_RUNS).catch((error) => {
      if (isNotFound(error)) return undefined;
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
    // A stand-in's steps are never due, since no other process would do them.
    if (this.isDraining || !(run.head.due || isBusy || this.log.means.standIn)) return;
    const state = this.log.inspect(run);
    const { clock } = this.log;
    const wake = (): Promise<unknown> => this.workInBackground(id);
    const timers: (() => void)[] = [];

    const untilDue = (nextDueEvent(state)?.at ?? Infinity) - state.now;
    const isNear = untilDue < (clock.setTimeout ? Infinity : NEAR_MS);
    // A run that waits for a filter stays behind its time.
    if (isNear && state.missingFilters.length === 0) timers.push(setTimer(clock, untilDue, wake));

    const hasNewCalls = !isAttended && workableCalls(state).some(({ task }) => !task.claim);
    const hasNewAlerts = !isAttended && this.alerts.hasWorkIn(run);
    if (hasStepsReady(state) || hasNewCalls || hasNewAlerts) timers.push(setTimer(systemClock, 0, wake));
    // A call must be stopped if its run no longer wants it, as when another process cancels the run.
    else if (this.calls.isCalling(id)) timers.push(setTimer(systemClock, POLL_MS, wake));
    if (timers.length > 0) this.wakeUps.set(id, timers);
  }

  private cancelWakeUp(id: string): void {
    for (const cancel of this.wakeUps.get(id) ?? []) cancel();
    this.wakeUps.delete(id);
  }

  /** Where this fails, the run is still due in the store, and is delivered again. */
  private async workInBackground(id: string): Promise<void> {
    const mayBegin = this.isBusyWith(id) || this.calls.load < MOST_BUSY_RUNS;
    if (!this.isDraining) await this.background.run(`Run ${id} must wait`, () => this.work(id, mayBegin));
  }
}
