// How an event becomes one run, however many processes see it.
//
// A trigger has one record. The write that moves its cursor also lists the runs that are owed, under ids that follow
// from their events. Any process may then start them, and the store lets only one start of an id through.

import { existsSync } from "node:fs";
import type { Run } from "../engine/data/run.ts";
import { runIdForKey, startEvent } from "../runtime/origin.ts";
import type { RunLog } from "../runtime/run-log.ts";
import type { Starter } from "../runtime/starter.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import type { JsonObject } from "../shared/values.ts";
import { isOutage } from "../store/outages.ts";
import type { Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";
import type { TriggerView } from "../types/triggers.ts";
import { type EnabledTrigger, keyOf, triggerKey } from "./enablings.ts";
import { inputsFor } from "./event-inputs.ts";

const MOST_QUEUED = 1000;
/** A run that was admitted this long ago, and still does not exist, was left by a process that died. */
const START_MS = 10_000;

/** One time, file or delivery. Its key tells it from all others of its trigger. */
export interface Occurrence {
  key: string;
  event: JsonObject;
}

/** How far a schedule or a watch has got. */
export interface Cursor {
  /** The schedule or the pattern that the rest is about. */
  source?: string;
  /** Every time up to this one has been seen to. */
  time?: number;
  /** The size and the time of each file that has been seen to, by its path. */
  files?: Record<string, string>;
}

interface Owed {
  id: string;
  event: JsonObject;
  inputs: JsonObject;
  is_held: boolean;
}

export interface TriggerState {
  cursor: Cursor;
  owed: Owed[];
  /** The runs that may not have ended, oldest first. A trigger that allows overlap keeps none. */
  active: { id: string; at: number }[];
  last?: { at: number; outcome: NonNullable<TriggerView["last_outcome"]>; id?: string; problem?: string };
  /** Why the latest process to try could not start a run. The event is left for one that can. */
  blocked?: string;
}

/** What is new since a cursor, if anything is. `version` is the record's, for keys that must never recur. */
export type Detect = (cursor: Cursor, version: number) => Promise<{ cursor: Cursor; found: Occurrence[] } | undefined>;

function blankState(): TriggerState {
  return { cursor: {}, owed: [], active: [] };
}

export class Firings {
  private readonly records: Records<TriggerState>;

  constructor(
    store: Store,
    private readonly log: RunLog,
    private readonly starter: Starter,
    private readonly warn: (message: string) => void,
  ) {
    this.records = new Records(store, "trigger");
  }

  async stateOf(key: string): Promise<TriggerState> {
    return (await this.records.read(key)).value ?? blankState();
  }

  /** Sets where a trigger begins. Without `isFresh`, one that already follows this source keeps its place. */
  async arm(trigger: EnabledTrigger, cursor: Cursor, isFresh: boolean): Promise<void> {
    await this.records.update(keyOf(trigger), ({ value = blankState() }) => {
      if (isFresh) return { ...value, cursor, owed: [], blocked: undefined };
      return value.cursor.source === cursor.source ? undefined : { ...value, cursor };
    });
  }

  /** Starts a run for each new time or file, and gives the cursor as it then stands. */
  async fire(trigger: EnabledTrigger, detect: Detect): Promise<Cursor> {
    const key = keyOf(trigger);
    const updating = this.records.update(key, async ({ value: before = blankState(), version }) => {
      const news = await detect(before.cursor, version);
      if (!news) return undefined;
      if (news.found.length > 0) await this.starter.shareOf(trigger.workflows);
      const state = { ...before, cursor: news.cursor, owed: [...before.owed], blocked: undefined };
      await this.dropEnded(state);
      for (const occurrence of news.found) this.admitOwed(trigger, state, occurrence);
      return state;
    });
    const { value: { cursor, owed } = blankState() } = await updating.catch((error) => this.block(key, error));
    for (const run of owed) await this.start(trigger, run);
    if (owed.length > 0) await this.records.update(key, ({ value }) => value && withoutOwed(value, owed));
    return cursor;
  }

  /** Gives the id of a delivery's run, or nothing where it is to start none. The sender, and not the record, tries again. */
  async receive(trigger: EnabledTrigger, occurrence: Occurrence): Promise<string | undefined> {
    const key = keyOf(trigger);
    const id = runIdOf(trigger, occurrence);
    if (await this.log.find(id)) return id;
    const inputs = await this.inputsOfDelivery(trigger, occurrence);
    if (!inputs) return undefined;
    await this.starter.shareOf(trigger.workflows).catch((error) => this.block(key, error));
    let isHeld: boolean | undefined;
    await this.records.update(key, async ({ value = blankState() }) => {
      const state = { ...value, blocked: undefined };
      await this.dropEnded(state);
      isHeld = this.admit(trigger, state, id);
      return state;
    });
    if (isHeld === undefined) return undefined;
    await this.start(trigger, { id, event: occurrence.event, inputs, is_held: isHeld });
    return id;
  }

  async isNextInQueue(run: Run): Promise<boolean> {
    const state = await this.stateOf(keyOfRun(run));
    const place = state.active.findIndex(({ id }) => id === run.origin.id);
    // The nearest is the likeliest to be open.
    for (const earlier of state.active.slice(0, Math.max(place, 0)).reverse()) {
      if (!(await this.isOver(earlier, state))) return false;
    }
    return true;
  }

  /** The run that is queued right behind one. */
  async successorOf(run: Run): Promise<string | undefined> {
    const { active } = await this.stateOf(keyOfRun(run));
    const place = active.findIndex(({ id }) => id === run.origin.id);
    return place < 0 ? undefined : active[place + 1]?.id;
  }

  private async isOver({ id, at }: TriggerState["active"][number], { owed }: TriggerState): Promise<boolean> {
    const run = await this.log.find(id);
    if (run) return hasEnded(run.head.status);
    return !owed.some((other) => other.id === id) && this.log.clock.now() - at > START_MS;
  }

  private async dropEnded(state: TriggerState): Promise<void> {
    for (const oldest of state.active) {
      if (!(await this.isOver(oldest, state))) return;
      state.active = state.active.slice(1);
    }
  }

  /** Applies `overlap`. Says whether the run must wait in the queue, and gives nothing where it is skipped. */
  private admit({ overlap }: EnabledTrigger, state: TriggerState, id: string): boolean | undefined {
    const at = this.log.clock.now();
    const place = state.active.findIndex((other) => other.id === id);
    if (place >= 0) return place > 0;
    if (overlap === "queue" && state.active.length >= MOST_QUEUED) {
      throw new StepwiseError(`${MOST_QUEUED} runs of this trigger are queued. Finish or cancel some.`, "conflict");
    }
    const [open] = overlap === "allow" ? [] : state.active;
    if (open && overlap === "skip") {
      const problem = `Run ${open.id} had not ended. Finish or cancel it, or set overlap to queue or allow.`;
      state.last = { at, outcome: "skipped", problem };
      return undefined;
    }
    state.last = { at, outcome: "started", id };
    if (overlap !== "allow") state.active = [...state.active, { id, at }];
    return open !== undefined;
  }

  /** An event that does not fit is reported and passed over, since it never will. */
  private admitOwed(trigger: EnabledTrigger, state: TriggerState, occurrence: Occurrence): void {
    const { event } = occurrence;
    const id = runIdOf(trigger, occurrence);
    try {
      const inputs = inputsFor(trigger, event, this.log.means.extensions?.filters);
      const isHeld = inputs && this.admit(trigger, state, id);
      if (inputs && isHeld !== undefined) state.owed.push({ id, event, inputs, is_held: isHeld });
    } catch (error) {
      state.last = this.failureOf(trigger, error);
    }
  }

  private async inputsOfDelivery(trigger: EnabledTrigger, { event }: Occurrence): Promise<JsonObject | undefined> {
    try {
      return inputsFor(trigger, event, this.log.means.extensions?.filters);
    } catch (error) {
      const last = this.failureOf(trigger, error);
      await this.records.update(keyOf(trigger), ({ value = blankState() }) => ({ ...value, last }));
      throw error;
    }
  }

  private failureOf({ id, workflows }: EnabledTrigger, error: unknown): TriggerState["last"] {
    if (isOutage(error)) throw error;
    this.warn(`Trigger ${id} of "${workflows[0].workflow.name}" started no run. ${messageOf(error)}`);
    return { at: this.log.clock.now(), outcome: "failed", problem: messageOf(error) };
  }

  /** Records why this process may not start the workflow, for `triggers list`, and throws that on. */
  private async block(key: string, error: unknown): Promise<never> {
    const blocked = messageOf(error);
    if (!isOutage(error)) {
      await this.records.update(key, ({ value = blankState() }) =>
        value.blocked === blocked ? undefined : { ...value, blocked },
      );
    }
    throw error;
  }

  private async start(trigger: EnabledTrigger, { id, event, inputs, is_held }: Owed): Promise<void> {
    const { workflows, enabling, kind } = trigger;
    if (await this.log.find(id)) return;
    const share = await this.starter.shareOf(workflows);
    const server = share.cwd !== undefined && existsSync(enabling.folder) ? { ...share, cwd: enabling.folder } : share;
    try {
      const start = startEvent({}, { inputs }, { workflows, server }, this.log.clock.now());
      const origin = { ...start.origin, id, trigger: { id: trigger.id, kind } };
      await this.starter.start({ ...start, origin, event, is_held });
    } catch (error) {
      // A followed workflow has changed since the event was admitted.
      const last = this.failureOf(trigger, error);
      await this.records.update(keyOf(trigger), ({ value = blankState() }) => ({ ...value, last }));
      if (kind === "webhook") throw error;
    }
  }
}

function runIdOf({ enabling, id }: EnabledTrigger, { key }: Occurrence): string {
  return runIdForKey(`trigger:${id}`, enabling.workflow_id, key);
}

function keyOfRun({ origin }: Run): string {
  return triggerKey(origin.workflows[0].id, origin.trigger?.id ?? "");
}

function withoutOwed(state: TriggerState, started: Owed[]): TriggerState | undefined {
  const owed = state.owed.filter(({ id }) => !started.some((other) => other.id === id));
  return owed.length < state.owed.length ? { ...state, owed } : undefined;
}
