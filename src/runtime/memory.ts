// What workflows remember between runs. There is one record for each workflow and owner.

import type { RememberCall } from "../actions/definition.ts";
import { type MemorySnapshot, remembered } from "../actions/remember.ts";
import type { Memories } from "../engine/data/events.ts";
import type { Origin, Pinned } from "../engine/data/run.ts";
import { strangerOf } from "../engine/state/memory.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import type { CallOutcome, Plan } from "../executors/executor.ts";
import { digestOf } from "../shared/digest.ts";
import { DamageError } from "../shared/errors.ts";
import { type JsonObject, ownField } from "../shared/values.ts";
import { outlastingOutages } from "../store/outages.ts";
import type { Store } from "../store/store.ts";
import { Records, type Versioned } from "../store/typed-records.ts";
import { declaredMemory } from "../workflow/memory.ts";

const TIMEOUT_MS = 60_000;
/** A call that a crash cut off is made again within a minute or two, long before this many others. */
const CALLS_KEPT = 1000;

interface Stored {
  /** Only what has been remembered. The rest has the first values of whichever revision reads it. */
  values: JsonObject;
  /** Marks of the latest calls, so that one which is made again after a crash appends nothing twice. */
  calls: string[];
  has_strangers_text?: true;
}

function keyOf(workflowId: string, owner: string | undefined): string {
  return JSON.stringify([workflowId, owner ?? null]);
}

function snapshotOf({ version, value }: Versioned<Stored>, declared: JsonObject): MemorySnapshot {
  const values = Object.entries(declared).map(([key, first]) => {
    const stored = ownField(value?.values ?? {}, key);
    return [key, stored === undefined ? first : stored];
  });
  return {
    version,
    values: Object.fromEntries(values),
    ...(value?.has_strangers_text && { has_strangers_text: true }),
  };
}

export class Memory {
  private readonly records: Records<Stored>;

  constructor(store: Store) {
    this.records = new Records(store, "memory");
  }

  /** What a run begins with. */
  async forRun({ workflows, owner }: Pick<Origin, "workflows" | "owner">): Promise<Memories | undefined> {
    const entries: [string, MemorySnapshot][] = [];
    for (const { id, workflow } of workflows) {
      const declared = declaredMemory(workflow);
      if (declared) entries.push([id, snapshotOf(await this.records.read(keyOf(id, owner)), declared)]);
    }
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  /** All that is remembered, also under names that the workflow no longer declares. */
  async read(workflowId: string, owner: string | undefined): Promise<JsonObject> {
    return (await this.records.read(keyOf(workflowId, owner))).value?.values ?? {};
  }

  /** The authenticated callers for whom a workflow remembers something. */
  async owners(workflowId: string): Promise<string[]> {
    const inUse = (await this.records.list()).items.filter(({ value }) => Object.keys(value?.values ?? {}).length > 0);
    return inUse
      .map(({ key }) => JSON.parse(key))
      .flatMap(([id, owner]) => (id === workflowId && owner ? [owner] : []));
  }

  async clear(workflowId: string, owner: string | undefined): Promise<void> {
    await this.records.update(keyOf(workflowId, owner), ({ value }) => value && { calls: value.calls, values: {} });
  }

  plan({ context: { state, pinned }, task }: OpenTask<"call">, call: RememberCall): Plan {
    const { id, owner } = state.origin;
    const mark = digestOf([id, task.id]).slice(0, 12);
    const write = (): Promise<CallOutcome> =>
      this.write(pinned, owner, call, { mark, isStrangers: strangerOf(state) !== undefined }).catch((error) => {
        // Unlike an outage, this will not pass.
        if (error instanceof DamageError) return { error: error.message };
        throw error;
      });
    return {
      to: "server",
      label: `remember ${call.key}`,
      call,
      needsApproval: false,
      repeatable: true,
      timeoutMs: TIMEOUT_MS,
      perform: (signal) => outlastingOutages(write, signal),
    };
  }

  private async write(
    { id, workflow }: Pinned,
    owner: string | undefined,
    call: RememberCall,
    { mark, isStrangers }: { mark: string; isStrangers: boolean },
  ): Promise<CallOutcome> {
    const declared = declaredMemory(workflow) ?? {};
    const record = await this.records.update(keyOf(id, owner), ({ value: before = { values: {}, calls: [] } }) => {
      if (before.calls.includes(mark)) return undefined;
      const first = { [call.key]: ownField(declared, call.key) ?? null };
      const values = remembered({ ...first, ...before.values }, call);
      const calls = [...before.calls, mark].slice(-CALLS_KEPT);
      return { ...before, values, calls, ...(isStrangers && { has_strangers_text: true as const }) };
    });
    return { result: snapshotOf(record, declared) };
  }
}
