// A locked workflow runs as a person left it. So its lock also covers all that it extends or calls, and their names.

import { knownFields } from "../actions/registry.ts";
import { DamageError, StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { Revision, Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";
import { parseExtends } from "../workflow/inherit.ts";
import type { Workflow } from "../workflow/schema.ts";
import { type Catalog, foldName } from "./catalog.ts";

type Lock = { by: string; at: string };

/** A workflow that must stay as it is, or a name that must go on meaning what it does. */
interface Covered {
  id?: string;
  name: string;
}

function referencesIn(workflow: Workflow): { name: string; range?: string }[] {
  const calls = workflow.steps.flatMap((step) => {
    const { workflow: name, version: range } = knownFields(step);
    return name === undefined ? [] : [{ name, range }];
  });
  return [...(workflow.extends === undefined ? [] : [parseExtends(workflow.extends)]), ...calls];
}

export class Locks {
  private readonly records: Records<Lock | null>;

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
  ) {
    this.records = new Records(store, "lock");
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

  /** Throws where saving this revision would change what a locked workflow does. */
  async requireOpen({ workflow_id: id, workflow }: Revision): Promise<void> {
    for (const lockedId of await this.lockedIds()) {
      const locked = await this.store.readRevision(lockedId);
      const covered = locked ? await this.coveredBy(locked) : [];
      const hit =
        covered.find((item) => item.id === id) ??
        covered.find(({ name }) => foldName(name) === foldName(workflow.name));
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

  private async coveredBy(locked: Revision): Promise<Covered[]> {
    const covered: Covered[] = [];
    const reached = new Map([[`${locked.workflow_id} ${locked.revision}`, locked]]);
    // A Map's iterator also visits what is added on the way.
    for (const saved of reached.values()) {
      covered.push({ id: saved.workflow_id, name: saved.workflow.name });
      for (const { name, range } of referencesIn(saved.workflow)) {
        const latest = await unlessUnknown(this.catalog.latest(name));
        covered.push({ id: latest?.workflow_id, name });
        const used = latest && (await unlessUnknown(this.catalog.atVersion(latest, range)));
        if (used) reached.set(`${used.workflow_id} ${used.revision}`, used);
      }
    }
    return covered;
  }
}

function unlessUnknown(finding: Promise<Revision>): Promise<Revision | undefined> {
  return finding.catch((error) => {
    if (error instanceof StepwiseError && error.code !== "storage") return undefined;
    throw error;
  });
}
