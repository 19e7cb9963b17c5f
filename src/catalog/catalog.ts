import maxSatisfying from "semver/ranges/max-satisfying.js";
import type { Extensions, Requirement } from "../actions/extensions.ts";
import { DamageError, messageOf, StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { didYouMean } from "../shared/suggest.ts";
import { quoted } from "../shared/values.ts";
import { isStoreId, type Listing, type Revision, type Store, type WorkflowSummary } from "../store/store.ts";
import { inherit, parseExtends } from "../workflow/inherit.ts";
import type { Workflow } from "../workflow/schema.ts";
import { lockRecords } from "./lock-records.ts";
import { type Referrer, Viewpoint } from "./viewpoint.ts";

/** A revision, or a file that stands in for one. */
export type Found = Revision & Referrer;

export interface NameFinder {
  named(name: string, from?: Referrer): WorkflowSummary[];
  /** Empty where no project's workflow is in sight, since only then does a lock bear on a name. */
  lockedIds: ReadonlySet<string>;
}

const nameIndexes = new WeakMap<Listing<WorkflowSummary>, Map<string, WorkflowSummary[]>>();

export function foldName(name: string): string {
  return name.trim().normalize().toLowerCase();
}

function withName(listing: Listing<WorkflowSummary>, name: string): WorkflowSummary[] {
  let index = nameIndexes.get(listing);
  if (!index) {
    index = new Map();
    for (const item of listing.items) index.set(foldName(item.name), [...(index.get(foldName(item.name)) ?? []), item]);
    nameIndexes.set(listing, index);
  }
  return index.get(foldName(name)) ?? [];
}

/** Finds stored workflows by id, name and version. */
export class Catalog {
  constructor(
    protected readonly store: Store,
    /** What the plugins of this process add to the format. */
    readonly extensions: Extensions,
    readonly viewpoint: Viewpoint = new Viewpoint(),
  ) {}

  /** The workflows that this process lists, deleted or not. */
  async visible(from?: Referrer): Promise<Listing<WorkflowSummary>> {
    const { items, problems } = await this.store.listWorkflows();
    return { items: items.filter((item) => this.viewpoint.sees(item, from)), problems };
  }

  /** The workflows that a name can mean to a caller, or to the workflow `from`. */
  async named(name: string, from?: Referrer): Promise<WorkflowSummary[]> {
    const namesakes = withName(await this.store.listWorkflows(), name);
    return this.viewpoint.choose(namesakes, await this.locksAmong(namesakes), from);
  }

  /** The same for a caller with many names, at the cost of one look at the store. */
  async nameFinder(): Promise<NameFinder> {
    const listing = await this.store.listWorkflows();
    const lockedIds = await this.locksAmong(listing.items);
    return { lockedIds, named: (name, from) => this.viewpoint.choose(withName(listing, name), lockedIds, from) };
  }

  /** The locks that bear on which of these workflows a name means. Most look-ups need none, and read none. */
  async locksAmong(rivals: WorkflowSummary[]): Promise<ReadonlySet<string>> {
    const hasOwn = rivals.some((item) => item.project !== undefined && this.viewpoint.sees(item));
    if (!hasOwn || rivals.length < 2) return new Set();
    const { items } = await lockRecords(this.store).list();
    return new Set(items.filter(({ value }) => value !== null).map(({ key }) => key));
  }

  /** The latest revision of the workflow with this id or unique name. A caller's id reaches into any project. */
  async latest(reference: string, from?: Referrer): Promise<Revision> {
    const byId = isStoreId(reference) ? await this.store.readRevision(reference) : undefined;
    if (byId && (!from || this.viewpoint.sees(byId, from))) return byId;
    const matches = await this.named(reference, from);
    if (matches.length > 1) {
      const choices = matches.slice(0, 10).map(({ id, version, created_at, source }) => {
        const origin = source === undefined ? "" : `, from ${source}`;
        return `${id} (${version}, created ${created_at}${origin})`;
      });
      throw new StepwiseError(
        `${matches.length} workflows are named ${quoted(reference)}. Use an id: ${choices.join(", ")}.`,
      );
    }
    const byName = matches[0] && (await this.store.readRevision(matches[0].id));
    if (byName) return byName;
    const outOfReach = byId ?? (await this.named(reference)).find((item) => !item.is_deleted);
    if (from && outOfReach) {
      const fault = `${quoted(reference)} belongs to the project in ${outOfReach.project}, and only that project's files can extend or call it.`;
      throw new StepwiseError(
        `${fault} Move this workflow there, or store that one with "stepwise-mcp import".`,
        "not_found",
      );
    }
    const { items, problems } = await this.visible(from);
    const hint = didYouMean(
      reference,
      items.filter((item) => !item.is_deleted).map((item) => item.name),
    );
    const fault = `Workflow not found: none has the id or name ${quoted(reference)}.${hint}`;
    const causes = [...problems.slice(0, 3), ...this.unreadFiles().slice(0, 3)];
    throw new StepwiseError(
      (names) => [fault, `${names.listWorkflows} shows them all.`, ...causes].join(" "),
      "not_found",
    );
  }

  /** What is wrong with files that may hold a workflow that is missing. */
  protected unreadFiles(): string[] {
    return [];
  }

  /** Every revision that can be read, oldest first. */
  async history(latest: Revision): Promise<Listing<Revision>> {
    const listing: Listing<Revision> = { items: [], problems: [] };
    for (let number = 1; number < latest.revision; number++) {
      try {
        const revision = await this.store.readRevision(latest.workflow_id, number);
        if (revision) listing.items.push(revision);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        listing.problems.push(messageOf(error));
      }
    }
    listing.items.push(latest);
    return listing;
  }

  /** The current revision if it fits the range, since a rollback chose it. Otherwise the highest version that fits. */
  async atVersion(latest: Revision, range?: string): Promise<Revision> {
    if (!range || range === "latest" || maxSatisfying([latest.workflow.version], range)) return latest;
    const { items } = await this.history(latest);
    const versions = [...new Set(items.map(({ workflow }) => workflow.version))];
    const best = versions.includes(range) ? range : maxSatisfying(versions, range);
    const revision = items.findLast(({ workflow }) => workflow.version === best);
    if (revision) return revision;
    const message = `"${latest.workflow.name}" has no version that fits ${quoted(range)}. It has ${versions.join(", ")}.`;
    throw new StepwiseError(message, "not_found");
  }

  async atRevision(latest: Revision, number: number): Promise<Revision> {
    const revision = number <= latest.revision && (await this.store.readRevision(latest.workflow_id, number));
    if (revision) return revision;
    throw new StepwiseError(
      `"${latest.workflow.name}" has no revision ${number}. Its latest is ${latest.revision}.`,
      "not_found",
    );
  }

  /** A revision that a new run may use. */
  async runnable(reference: string, range?: string, from?: Referrer): Promise<Found> {
    const latest = await this.latest(reference, from);
    if (!latest.is_deleted) return this.atVersion(latest, range);
    const fix = 'To restore it, call update_workflow with updates {"is_deleted": false}.';
    throw new StepwiseError(`"${latest.workflow.name}" is deleted, so it cannot be run. ${fix}`, "not_found");
  }

  /** The workflow that one extends, itself merged. `chain` holds the ids of those that extend it in turn. */
  async parentOf(extendsText: string, chain: string[], from: Referrer): Promise<Workflow> {
    const { name, range } = parseExtends(extendsText);
    const parent = await this.runnable(name, range, from);
    if (chain.includes(parent.workflow_id) || chain.length > LIMITS.nesting) {
      const fault = chain.includes(parent.workflow_id) ? "in a cycle" : `more than ${LIMITS.nesting} deep`;
      throw new StepwiseError(
        `Workflows extend one another ${fault}, through "${parent.workflow.name}". Remove one extends.`,
      );
    }
    return this.merged(parent, chain);
  }

  /** What a workflow, and those that it extends, needed from plugins when they were saved. */
  async recordedRequirements(
    saved: Pick<Revision, "workflow" | "requires"> & Referrer,
    depth = 0,
  ): Promise<Requirement[]> {
    const { requires = [], workflow } = saved;
    if (workflow.extends === undefined || depth > LIMITS.nesting) return requires;
    const { name, range } = parseExtends(workflow.extends);
    return [...requires, ...(await this.recordedRequirements(await this.runnable(name, range, saved), depth + 1))];
  }

  /** A workflow as it runs. */
  async merged(saved: Pick<Revision, "workflow" | "workflow_id"> & Referrer, chain: string[] = []): Promise<Workflow> {
    const { workflow, workflow_id: id } = saved;
    return workflow.extends === undefined
      ? workflow
      : inherit(await this.parentOf(workflow.extends, [...chain, id], saved), workflow);
  }
}
