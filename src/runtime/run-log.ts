import { EventEmitter } from "node:events";
import { LRUCache } from "lru-cache";
import { advance } from "../engine/advance.ts";
import { SLICE_MS } from "../engine/catch-up.ts";
import type { RunEvent } from "../engine/data/events.ts";
import { applyEntry, type Entry } from "../engine/data/journal.ts";
import { type EntryOutline, entryOutline } from "../engine/data/journal-outline.ts";
import type { Origin, Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import type { Environment, RunState } from "../engine/state/run-state.ts";
import type { Clock } from "../shared/clock.ts";
import { isNotFound, StepwiseError } from "../shared/errors.ts";
import { KeyedQueue } from "../shared/keyed-queue.ts";
import { byteSize, MEGABYTE } from "../shared/limits.ts";
import { hasEnded } from "../shared/run-status.ts";
import { quoted } from "../shared/values.ts";
import { outlastingOutages } from "../store/outages.ts";
import { isStoreId, type Store } from "../store/store.ts";

export interface Committed {
  run: Run;
  entry?: Entry;
}

/** Picks the event for the run as it now stands, if any. It is asked again when another writer gets in first. */
type ChooseEvent = (run: Run) => RunEvent | undefined | Promise<RunEvent | undefined>;

interface CommitOptions {
  /** An answer named its turn. */
  namesTurn?: boolean;
  /** The event is most likely the one that the run was waiting for when this process last saw it. */
  isExpected?: boolean;
}

export function unknownRun(id: string): StepwiseError {
  return new StepwiseError(
    (names) =>
      `Run not found: there is no execution_id ${quoted(id)}. ${names.listRuns} shows the runs, and ${names.startRun} begins one.`,
    "not_found",
  );
}

const originSizes = new WeakMap<Origin, number>();

/** A run that was read back has its own copy of its workflows. */
function sizeOf(origin: Origin): number {
  const size = originSizes.get(origin) ?? byteSize(origin);
  originSizes.set(origin, size);
  return size;
}

/** Loads runs, advances them and commits the result. The cache only saves reading: the store decides every race. */
export class RunLog {
  private readonly cache = new LRUCache<string, Run>({
    max: 1000,
    maxSize: 256 * MEGABYTE,
    sizeCalculation: (run) => sizeOf(run.origin) + run.head.bytes,
  });
  /** One piece of work on a run at a time, since a cached run's tables are updated in place. */
  private readonly queue = new KeyedQueue();
  private readonly commits = new EventEmitter().setMaxListeners(0);
  private readonly listeners: ((run: Run) => void)[] = [];

  constructor(
    private readonly store: Store,
    readonly clock: Clock,
    readonly means: Pick<Environment, "abilities" | "extensions" | "canReach" | "standIn">,
  ) {}

  load(id: string): Promise<Run> {
    return this.queue.add(id, () => this.refresh(id));
  }

  /** Gives nothing where there is no such run. */
  find(id: string): Promise<Run | undefined> {
    return this.load(id).catch((error) => {
      if (isNotFound(error)) return undefined;
      throw error;
    });
  }

  journal(id: string): Promise<Entry[]> {
    return this.store.readEntries(id, 0);
  }

  /** Reads a run from its start, and shows each entry with the run as it stood after it. */
  async replay(id: string, visit: (run: Run, entry: Entry) => void): Promise<Run> {
    let run: Run | undefined;
    await this.store.scanEntries(id, 0, (entry) => {
      run = applyEntry(run, entry);
      visit(run, entry);
    });
    if (!run) throw unknownRun(id);
    return run;
  }

  /** The entries without their values, which may be large. */
  async outline(id: string): Promise<EntryOutline[]> {
    const entries: EntryOutline[] = [];
    await this.store.scanEntries(id, 0, (entry) => entries.push(entryOutline(entry)));
    return entries;
  }

  /** Tells a listener of each run that this process has changed. */
  onCommit(listener: (run: Run) => void): void {
    this.listeners.push(listener);
  }

  /** Gives nothing where a run already has this id. */
  async start(event: Extract<RunEvent, { type: "start" }>): Promise<Run | undefined> {
    const entry = advance(undefined, event, this.environment());
    if (!entry || !(await this.store.addEntry(event.origin.id, entry))) return undefined;
    return this.announce(applyEntry(undefined, entry));
  }

  commit(id: string, choose: ChooseEvent, options: CommitOptions = {}): Promise<Committed> {
    const entryFor = async (run: Run): Promise<Entry | undefined> => {
      const event = await choose(run);
      const journal = event?.type === "rewind" ? (await this.journal(id)).slice(0, run.seq) : undefined;
      return event && advance(run, event, Object.assign(this.environment(), { journal, namesTurn: options.namesTurn }));
    };
    return this.queue.add(id, async () => {
      // The store takes an entry only if it is the next one, so a cached run is worth a try without a read.
      let cached = options.isExpected ? this.cache.get(id) : undefined;
      for (; ; cached = undefined) {
        const run = cached ?? (await this.refresh(id));
        const entry = cached ? await entryFor(run).catch(() => undefined) : await entryFor(run);
        if (!entry && !cached) return { run };
        if (entry && (await this.store.addEntry(id, entry, run.head.due)))
          return { run: this.announce(applyEntry(run, entry)), entry };
      }
    });
  }

  /** Commits, waiting out a store that is down. Gives nothing where the run has moved on, or once `signal` aborts. */
  async commitPatiently(id: string, choose: ChooseEvent, signal: AbortSignal): Promise<Run | undefined> {
    const committing = outlastingOutages(() => this.commit(id, choose), signal);
    return (await committing.catch(() => undefined))?.run;
  }

  /** Waits until this process commits to a run, or for at most `ms`. */
  changed({ origin: { id }, seq }: Run, ms: number): Promise<void> {
    if (this.cache.peek(id)?.seq !== seq) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.commits.off(id, wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.max(ms, 0));
      this.commits.on(id, wake);
    });
  }

  /** What the engine is told of this process at this moment. */
  environment(): Environment {
    const began = Date.now();
    return { now: this.clock.now(), shouldPause: () => Date.now() - began > SLICE_MS, ...this.means };
  }

  inspect(run: Run): RunState {
    return inspect(run, this.environment());
  }

  private async refresh(id: string): Promise<Run> {
    if (!isStoreId(id)) throw unknownRun(id);
    const cached = this.cache.get(id);
    try {
      let run = cached;
      await this.store.scanEntries(id, cached?.seq ?? 0, (entry) => {
        run = applyEntry(run, entry);
      });
      if (!run) throw unknownRun(id);
      return run === cached ? run : this.remember(run);
    } catch (error) {
      this.cache.delete(id);
      throw error;
    }
  }

  private announce(run: Run): Run {
    this.remember(run);
    this.commits.emit(run.origin.id);
    for (const listener of this.listeners) listener(run);
    return run;
  }

  /** An ended run is seldom read again, so memory does not grow with the number of them. */
  private remember(run: Run): Run {
    if (hasEnded(run.head.status)) this.cache.delete(run.origin.id);
    else this.cache.set(run.origin.id, run);
    return run;
  }
}
