// What a person has enabled. Nothing that a tool can reach writes these records.

import type { Catalog } from "../catalog/catalog.ts";
import { pinWorkflows } from "../catalog/pinning.ts";
import type { Origin } from "../engine/data/run.ts";
import { ownField } from "../shared/values.ts";
import { type Listing, type Store, TRIGGER_CHANGES } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";
import { type Trigger, type TriggerKind, triggersOf } from "../workflow/triggers.ts";

/** Where a trigger was enabled. */
export interface Site {
  host: string;
  folder: string;
  /** Tells the folder from another machine's of the same path, although a host's name may change. */
  inode: string;
  /** For a schedule that names none, so that all replicas agree. */
  timezone: string;
}

/** A person's consent to one workflow's triggers. */
export interface Enabling extends Site {
  workflow_id: string;
  by: string;
  at: number;
  /** The workflow with all that it extends or calls, as it was then. Without them, runs take the latest revisions. */
  workflows?: Origin["workflows"];
  /** By id. A trigger that a later revision adds, or turns into another kind, is not among them. */
  triggers: Record<string, { kind: TriggerKind; secret?: string }>;
}

export interface EnabledTrigger extends Trigger {
  enabling: Enabling;
  /** What a run of it begins with. */
  workflows: Origin["workflows"];
  secret?: string;
}

export function triggerKey(workflowId: string, triggerId: string): string {
  return `${workflowId}/${triggerId}`;
}

export function keyOf({ enabling, id }: EnabledTrigger): string {
  return triggerKey(enabling.workflow_id, id);
}

export function enabledAmong(enabling: Enabling, workflows: Origin["workflows"]): EnabledTrigger[] {
  return triggersOf(workflows[0].workflow).flatMap((trigger) => {
    const consent = ownField(enabling.triggers, trigger.id);
    const timezone = trigger.schedule && (trigger.timezone ?? enabling.timezone);
    return consent?.kind === trigger.kind
      ? [{ ...trigger, timezone, enabling, workflows, secret: consent.secret }]
      : [];
  });
}

export class Enablings {
  private readonly records: Records<Enabling | null>;
  /** One record whose version counts the changes, so that an idle process has only that to read. */
  private readonly changes: Records<null>;

  constructor(
    store: Store,
    private readonly catalog: Catalog,
  ) {
    this.records = new Records(store, "enabling");
    this.changes = new Records(store, TRIGGER_CHANGES);
  }

  async changeCount(): Promise<number> {
    return (await this.changes.read("all")).version;
  }

  async read(workflowId: string): Promise<Enabling | undefined> {
    return (await this.records.read(workflowId)).value ?? undefined;
  }

  async list(): Promise<Listing<Enabling>> {
    const { items, problems } = await this.records.list();
    return { items: items.flatMap(({ value }) => value ?? []), problems };
  }

  /** Null disables the workflow's triggers. */
  async update(workflowId: string, change: (before?: Enabling) => Promise<Enabling | null | undefined>): Promise<void> {
    await this.records.update(workflowId, ({ value }) => change(value ?? undefined));
    await this.changes.update("all", () => null);
  }

  /** It throws where the workflow cannot be run. A deleted one has no triggers. */
  async triggersIn(enabling: Enabling): Promise<EnabledTrigger[]> {
    const latest = await this.catalog.latest(enabling.workflow_id);
    if (latest.is_deleted) return [];
    return enabledAmong(enabling, enabling.workflows ?? (await pinWorkflows(this.catalog, latest)));
  }

  /** A trigger as it is enabled at this moment. */
  async find(workflowId: string, triggerId: string): Promise<EnabledTrigger | undefined> {
    const enabling = await this.read(workflowId);
    if (!enabling || !Object.hasOwn(enabling.triggers, triggerId)) return undefined;
    return (await this.triggersIn(enabling)).find(({ id }) => id === triggerId);
  }
}
