import { LRUCache } from "lru-cache";
import { runFigures } from "../catalog/workflow-list.ts";
import { diagramOf, reviewOf } from "../render/studio/diagram.ts";
import { Follower } from "../render/studio/follower.ts";
import { describeForms } from "../render/studio/forms.ts";
import { answerText, readable } from "../render/studio/moments.ts";
import type { Forms, Moment, Review, RevisionSummary, RunUpdate, WorkflowDetail } from "../render/studio/types.ts";
import type { Caller } from "../shared/caller.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { MEGABYTE } from "../shared/limits.ts";
import type { JsonObject } from "../shared/values.ts";
import { ownField } from "../shared/values.ts";
import type { Core } from "./core.ts";
import { turnOptionsOf } from "./core.ts";

/** The tags in use, the commonest first. */
function tagsOf(workflows: { tags?: string[] }[]): string[] {
  const uses = new Map<string, number>();
  for (const tag of workflows.flatMap(({ tags = [] }) => tags.map((text) => text.toLowerCase()))) {
    uses.set(tag, (uses.get(tag) ?? 0) + 1);
  }
  return [...uses].sort(([a, usesOfA], [b, usesOfB]) => usesOfB - usesOfA || a.localeCompare(b)).map(([tag]) => tag);
}

/** What Studio draws, beyond what the other front ends show. */
export class StudioViews {
  private readonly followers = new LRUCache<string, Follower>({
    max: 200,
    maxSize: 256 * MEGABYTE,
    sizeCalculation: (follower) => follower.bytes,
    ttl: 10 * 60_000,
    updateAgeOnGet: true,
  });

  constructor(private readonly core: Core) {}

  forms(): Forms {
    return describeForms(this.core.extensions);
  }

  async tags(isDeleted: boolean): Promise<string[]> {
    const { items } = await this.core.store.listWorkflows();
    return tagsOf(items.filter((item) => item.is_deleted === isDeleted));
  }

  /** A draft's diagram and problems. `id` is the workflow that it would replace. */
  async review(draft: JsonObject, id?: string): Promise<Review> {
    return reviewOf(await this.core.editor.validate(draft, id));
  }

  async workflow(reference: string): Promise<WorkflowDetail> {
    const { catalog } = this.core;
    const revision = await catalog.latest(reference);
    const statistics = await catalog.statistics(revision);
    const problems: string[] = [];
    // Where its parent is gone, the workflow must still open, so that it can be mended.
    const merged = await catalog.merged(revision).catch((error) => {
      problems.push(messageOf(error));
      return revision.workflow;
    });
    const versions = statistics?.versions.filter(({ runs }) => runs > 0) ?? [];
    return { revision, diagram: diagramOf(merged), figures: runFigures(statistics), versions, problems };
  }

  /** The newest first. */
  async revisions(reference: string): Promise<{ items: RevisionSummary[]; problems: string[] }> {
    const { items, problems } = await this.core.catalog.history(await this.core.catalog.latest(reference));
    return {
      items: items.map(({ workflow, ...rest }) => ({ ...rest, version: workflow.version })).reverse(),
      problems,
    };
  }

  /** What is new in a run since entry number `after`, if anything is. */
  async runSince(caller: Caller, id: string, after: number): Promise<RunUpdate | undefined> {
    const follower = await this.follow(caller, id);
    return follower.seq > after ? follower.since(after) : undefined;
  }

  async momentsBefore(caller: Caller, id: string, index: number): Promise<Moment[]> {
    return (await this.follow(caller, id)).momentsBefore(index);
  }

  async variableText(caller: Caller, id: string, key: string): Promise<string> {
    const variable = ownField((await this.core.runtime.read(caller, id)).tables.variables, key);
    if (!variable) throw new StepwiseError("The run no longer has that variable.", "not_found");
    return readable(variable.value);
  }

  async answerText(caller: Caller, id: string, seq: number): Promise<string> {
    const event = (await this.core.runtime.journal(caller, id))[seq - 1]?.event;
    if (event?.type !== "answer") throw new StepwiseError(`Entry ${seq} of the run is not an answer.`, "not_found");
    return answerText(event.answer) ?? "";
  }

  /** Each caller is checked once, since a run never changes owner. After that a poll reads only new entries. */
  private async follow(caller: Caller, id: string): Promise<Follower> {
    const key = JSON.stringify([caller.id, caller.role, id]);
    const known = this.followers.get(key);
    const follower = known ?? new Follower(await this.core.runtime.journal(caller, id), turnOptionsOf(this.core));
    const entries = known ? await this.core.store.readEntries(id, known.seq) : [];
    follower.take(entries);
    // The cache measures a value only when it is new to it.
    if (entries.length > 0) this.followers.delete(key);
    this.followers.set(key, follower);
    return follower;
  }
}
