// A locked workflow runs as a person left it. So its lock also covers all that it extends or calls, and their names.

import { DamageError, StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { Revision, Store } from "../store/store.ts";
import type { Records } from "../store/typed-records.ts";
import { workflowsUsedBy } from "../workflow/references.ts";
import { type Catalog, foldName } from "./catalog.ts";
import { type Lock, lockRecords } from "./lock-records.ts";
import { unlessUnknown } from "./unless-unknown.ts";
import type { Place } from "./viewpoint.ts";

/** A workflow that must stay as it is, or a name that must go on meaning what it does. */
interface Covered {
  id?: string;
  name: string;
  /** Where the workflow that the name means comes from. */
  meant?: Place;
  /** The workflow that uses the name. Without one, callers do. */
  from?: Place;
}

export class Locks {
  private readonly records: Records<Lock | null>;

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
  ) {
    this.records = lockRecords(store);
  }

  /** Locks a workflow or, without a lock, unlocks it. Says whether that changed anything. */
  async set(id: string, lock: Lock | null): Promise<boolean> {
    let hasChanged = false;
    await this.records.update(id, ({ value = null }) => {
      hasChanged = (value === null) !== (lock === null);
      return hasChanged ? lock : undefined;
    });
    return hasChanged;
  }

  async lockedIds(): Promise<string[]> {
    const { items, problems } = await this.records.list();
    // A lock that cannot be read may be for any workflow.
    if (problems[0]) throw new DamageError(problems[0]);
    return items.filter(({ value }) => value !== null).map(({ key }) => key);
  }

  async read(id: string): Promise<Lock | null> {
    return (await this.records.read(id)).value ?? null;
  }

  /** The other locked workflows that extend or call this one. */
  async lockedUsersOf(id: string): Promise<Revision[]> {
    const users: Revision[] = [];
    for (const lockedId of await this.lockedIds()) {
      const locked = lockedId === id ? undefined : await this.store.readRevision(lockedId);
      if (locked && (await this.coveredBy(locked)).some((item) => item.id === id)) users.push(locked);
    }
    return users;
  }

  /** Throws where saving this revision would change what a locked workflow does. */
  async requireOpen(saved: Revision): Promise<void> {
    const { workflow_id: id, workflow } = saved;
    for (const lockedId of await this.lockedIds()) {
      const locked = await this.store.readRevision(lockedId);
      const covered = locked ? await this.coveredBy(locked) : [];
      const hit = covered.find((item) => item.id === id) ?? covered.find((item) => this.takesName(saved, item));
      if (!locked || !hit) continue;
      const lockedName = quoted(locked.workflow.name);
      const subject = hit.id === id ? quoted(hit.name) : `The name ${quoted(workflow.name)}`;
      const fault =
        id === lockedId ? `${lockedName} is locked` : `${subject} is in use by ${lockedName}, which is locked`;
      throw new StepwiseError(
        `${fault}, so nothing was saved. Only the user can change that, with: stepwise-mcp unlock ${lockedId}`,
        "forbidden",
      );
    }
  }

  /** Whether a workflow would compete for a covered name. Those of other projects and clones never meet it. */
  private takesName(saved: Revision, { name, meant = {}, from }: Covered): boolean {
    const { viewpoint } = this.catalog;
    if (foldName(name) !== foldName(saved.workflow.name)) return false;
    if (saved.project !== undefined) return saved.project === (from ?? meant).project;
    if (meant.project !== undefined) return from === undefined && viewpoint.sees(meant);
    const isOtherClone = viewpoint.serves(saved) && meant.source !== undefined && !viewpoint.serves(meant);
    // A file goes on meaning the one beside it, but an ordinary stored workflow would take up the new one.
    const isUsedByStored = from !== undefined && from.source === undefined;
    return !isOtherClone || isUsedByStored;
  }

  private async coveredBy(locked: Revision): Promise<Covered[]> {
    const covered: Covered[] = [];
    const reached = new Map([[`${locked.workflow_id} ${locked.revision}`, locked]]);
    // A Map's iterator also visits what is added on the way.
    for (const saved of reached.values()) {
      covered.push({ id: saved.workflow_id, name: saved.workflow.name, meant: saved });
      for (const { name, range } of workflowsUsedBy(saved.workflow)) {
        const latest = await unlessUnknown(this.catalog.latest(name, saved));
        covered.push({ id: latest?.workflow_id, name, meant: latest, from: saved });
        const used = latest && (await unlessUnknown(this.catalog.atVersion(latest, range)));
        if (used) reached.set(`${used.workflow_id} ${used.revision}`, used);
      }
    }
    return covered;
  }
}
