// Minds the enabled schedules and watches. Every long-lived process does, and the store lets one of them fire each.

import pLimit from "p-limit";
import type { Abilities } from "../actions/abilities.ts";
import { Background } from "../runtime/background.ts";
import { type Clock, setTimer, systemClock } from "../shared/clock.ts";
import { DamageError } from "../shared/errors.ts";
import type { Store } from "../store/store.ts";
import { enforcedLacks } from "../workflow/doers.ts";
import { type EnabledTrigger, type Enablings, enabledAmong, keyOf } from "./enablings.ts";
import type { Cursor, Firings } from "./firings.ts";
import type { Presence } from "./presence.ts";
import { dueTimes, timetableOf } from "./schedule.ts";
import { isAtSite, Watch } from "./watch.ts";

export const LOOK_MS = 1000;
/** A process may have died between enabling a trigger and counting the change. */
const RELOAD_MS = 5 * 60_000;
/** The process that starts a run settles which steps are the server's. One that could do fewer lets the others go first. */
const LAG_MS = 2000;
const FIRED_AT_ONCE = 10;

export interface SchedulerSetup {
  store: Store;
  clock: Clock;
  abilities: Abilities;
  enablings: Enablings;
  firings: Firings;
  presence: Presence;
  /** Takes in the served files, which a followed workflow may be among. */
  syncFiles(): Promise<void>;
  warn(message: string): void;
}

interface Minded {
  trigger: EnabledTrigger;
  /** This process may not run all of the workflow's commands and tools. */
  lacksSteps: boolean;
  /** When it is next looked at. */
  at: number;
  cursor?: Cursor;
  watch?: Watch;
}

export class Scheduler {
  private readonly background: Background;
  private readonly slots = pLimit(FIRED_AT_ONCE);
  private minded = new Map<string, Minded>();
  private loaded = { changes: 0, at: 0, hasTriggers: false, follows: false, workflows: {} as unknown };
  private startedAt?: number;
  private isStopped = false;
  private isOutdone = false;
  private cancelPoll?: () => void;
  private cancelTimer?: () => void;

  constructor(private readonly setup: SchedulerSetup) {
    this.background = new Background(setup.warn);
  }

  start(): void {
    if (this.startedAt !== undefined) return;
    this.startedAt = this.setup.clock.now();
    this.schedulePoll(0);
  }

  /** Takes in a change at once, where this process made it. */
  async refresh(): Promise<void> {
    if (this.startedAt === undefined || this.isStopped) return;
    await this.background.run("Triggers must wait", () => this.poll());
  }

  stop(): void {
    this.isStopped = true;
    this.background.silence();
    this.cancelPoll?.();
    this.cancelTimer?.();
  }

  async close(): Promise<void> {
    this.stop();
    await this.background.settled();
    await this.setup.presence.leave();
  }

  private schedulePoll(ms: number): void {
    if (this.isStopped) return;
    this.cancelPoll = setTimer(systemClock, ms, () => this.refresh().then(() => this.schedulePoll(LOOK_MS)));
  }

  private async poll(): Promise<void> {
    const { presence } = this.setup;
    await this.reloadIfChanged();
    // One with agents or channels is known before any trigger is enabled, so that the first run has them too.
    if (this.loaded.hasTriggers || presence.recipients.length > 0) await presence.renew(this.startedAt ?? 0);
    this.isOutdone = this.minded.size > 0 && (await presence.isOutdone());
    // A timer stands still while the machine sleeps, and knows nothing of a clock that has been set.
    this.setTimer();
  }

  private async reloadIfChanged(): Promise<void> {
    const { enablings, store, syncFiles } = this.setup;
    const { loaded } = this;
    const changes = await enablings.changeCount();
    if (changes === 0) return;
    if (loaded.follows) await syncFiles();
    const isStale = changes !== loaded.changes || Date.now() - loaded.at > RELOAD_MS;
    if (!isStale && !(loaded.follows && (await store.listWorkflows()) !== loaded.workflows)) return;

    const workflows = await store.listWorkflows();
    const { items, problems } = await enablings.list();
    for (const problem of problems)
      await this.background.run("A trigger is left out", () => Promise.reject(new DamageError(problem)));
    const minded = new Map<string, Minded>();
    for (const enabling of items) {
      // A pinned workflow's triggers are known without reading it. Whether it is deleted is asked when one is due.
      const triggers = enabling.workflows
        ? enabledAmong(enabling, enabling.workflows)
        : await this.background.run(`The triggers of ${enabling.workflow_id} must wait`, () =>
            enablings.triggersIn(enabling),
          );
      for (const trigger of triggers ?? [])
        if (trigger.kind !== "webhook") minded.set(keyOf(trigger), this.mind(trigger));
    }
    this.minded = minded;
    const follows = items.some((enabling) => !enabling.workflows);
    this.loaded = { changes, at: Date.now(), hasTriggers: items.length > 0, follows, workflows };
  }

  /** A trigger that is new here is looked at at once, for what it has missed. */
  private mind(trigger: EnabledTrigger): Minded {
    const { abilities, clock } = this.setup;
    const lacksSteps = trigger.workflows.some(({ workflow }) => enforcedLacks(workflow, abilities).length > 0);
    const fresh = { trigger, lacksSteps };
    const known = this.minded.get(keyOf(trigger));
    const identity = ({ enabling, schedule, timezone, watch }: EnabledTrigger): string =>
      [enabling.at, schedule, timezone, watch].join();
    if (known && identity(known.trigger) === identity(trigger)) return Object.assign(known, fresh);
    return { ...fresh, at: clock.now(), ...(trigger.kind === "watch" && { watch: new Watch() }) };
  }

  private setTimer(): void {
    this.cancelTimer?.();
    let earliest = Infinity;
    for (const { at } of this.minded.values()) earliest = Math.min(earliest, at);
    if (this.isStopped || earliest === Infinity) return;
    this.cancelTimer = setTimer(this.setup.clock, earliest - this.setup.clock.now(), () => this.lookAtDue());
  }

  private async lookAtDue(): Promise<void> {
    const now = this.setup.clock.now();
    const due = [...this.minded.values()].filter(({ at }) => at <= now);
    for (const minded of due) minded.at = Infinity;
    this.setTimer();
    await Promise.all(due.map((minded) => this.slots(() => this.lookAt(minded))));
    this.setTimer();
  }

  private async lookAt(minded: Minded): Promise<void> {
    const { id, workflows } = minded.trigger;
    // Lets callers in between many triggers that are due together.
    await new Promise(setImmediate);
    if (this.isStopped) return;
    const look = (): Promise<number> =>
      minded.watch ? this.lookAtFiles(minded, minded.watch) : this.lookAtTimes(minded);
    const next = await this.background.run(`Trigger ${id} of "${workflows[0].workflow.name}" must wait`, look);
    minded.at = next ?? this.setup.clock.now() + LOOK_MS;
  }

  /** What fires is read from the store each time, so a trigger that has been disabled never does. */
  private current({ enabling, id, kind }: EnabledTrigger): Promise<EnabledTrigger | undefined> {
    return this.setup.enablings
      .find(enabling.workflow_id, id)
      .then((found) => (found?.kind === kind ? found : undefined));
  }

  private lagOf({ lacksSteps }: Minded): number {
    return (lacksSteps ? LAG_MS : 0) + (this.isOutdone ? LAG_MS : 0);
  }

  private async lookAtTimes(minded: Minded): Promise<number> {
    const { clock, firings } = this.setup;
    const { trigger: known } = minded;
    const lagMs = this.lagOf(minded);
    const now = clock.now() - lagMs;
    const trigger = await this.current(known);
    const { time = now } = trigger
      ? await firings.fire(
          trigger,
          dueTimes(trigger, now, (due) => this.mindedSince(due)),
        )
      : {};
    return (timetableOf(trigger ?? known).after(time) ?? Infinity) + lagMs;
  }

  private async lookAtFiles(minded: Minded, watch: Watch): Promise<number> {
    const { clock, firings } = this.setup;
    if (isAtSite(minded.trigger.enabling)) {
      const detect = await watch.look(minded.trigger, minded.cursor ?? {}, clock.now(), this.lagOf(minded));
      const trigger = detect && (await this.current(minded.trigger));
      if (detect && trigger?.watch === minded.trigger.watch) minded.cursor = await firings.fire(minded.trigger, detect);
    }
    return clock.now() + LOOK_MS;
  }

  private async mindedSince(time: number): Promise<number> {
    const own = this.startedAt ?? time;
    if (own <= time) return own;
    return Math.min(own, ...(await this.setup.presence.running()).map((present) => present.minding_since));
  }
}
