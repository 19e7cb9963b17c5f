import { existsSync } from "node:fs";
import compareVersions from "semver/functions/compare.js";
import incrementVersion from "semver/functions/inc.js";
import { v4 as uuid } from "uuid";
import type { Abilities } from "../actions/abilities.ts";
import type { Executor } from "../executors/executor.ts";
import { type Caller, requireRole } from "../shared/caller.ts";
import type { Clock } from "../shared/clock.ts";
import { formatProblems, problemsError, StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { asBoolean, isObject, type Json, type JsonObject, quoted, structured } from "../shared/values.ts";
import { isStoreId, type Revision, type Store } from "../store/store.ts";
import type { RollbackTarget, WorkflowUpdate } from "../types/workflows.ts";
import { diffWorkflows, summarizeDiff } from "../workflow/diff.ts";
import { applyStepEdits } from "../workflow/edits.ts";
import { requirementsKept } from "../workflow/requirements.ts";
import type { Workflow } from "../workflow/schema.ts";
import { ownDoerWarnings, type Validation } from "../workflow/validate.ts";
import type { Catalog } from "./catalog.ts";
import { Locks } from "./locks.ts";
import { readWorkflow } from "./read-workflow.ts";
import { reviewWorkflow, toolWarnings } from "./review.ts";
import { STORED } from "./viewpoint.ts";

export interface Saved {
  revision: Revision;
  previous?: Revision;
  warnings: string[];
}

/** What a save puts in the next revision. Fields left out stay as they were. */
export type Change = Partial<
  Pick<Revision, "workflow" | "is_deleted" | "reason" | "source" | "project" | "requires">
> & {
  warnings?: string[];
};

function validOrThrow({
  workflow,
  requires,
  errors,
  warnings,
}: Validation): Change & { workflow: Workflow; warnings: string[] } {
  if (errors.length > 0) throw problemsError("The workflow was not saved:", errors);
  return { workflow, requires, warnings: formatProblems(warnings) };
}

/** The revision that follows `previous`, or a workflow's first. */
export function nextRevision(
  id: string,
  previous: Revision | undefined,
  change: Change & { workflow: Workflow },
  author?: string,
  time: number = Date.now(),
): Revision {
  const now = new Date(time).toISOString();
  const { workflow, reason, source = previous?.source, is_deleted = previous?.is_deleted ?? false } = change;
  const changes = previous ? summarizeDiff(diffWorkflows(previous.workflow, workflow)) : ["created"];
  if (previous && previous.is_deleted !== is_deleted) changes.push(is_deleted ? "deleted" : "restored");
  return {
    workflow_id: id,
    revision: (previous?.revision ?? 0) + 1,
    saved_at: now,
    author,
    reason,
    changes,
    created_at: previous?.created_at ?? now,
    created_by: previous ? previous.created_by : author,
    is_deleted,
    source,
    project: previous ? previous.project : change.project,
    // What a workflow needs changes only with its content.
    requires: workflow === previous?.workflow ? previous.requires : change.requires,
    workflow,
  };
}

/** Changes stored workflows. Every change is a new revision. */
export class Editor {
  readonly locks: Locks;

  constructor(
    private readonly store: Store,
    readonly catalog: Catalog,
    private readonly onChange: () => void,
    private readonly clock: Clock,
    private readonly executor?: Executor,
  ) {
    this.locks = new Locks(store, catalog);
  }

  /** What this process would do itself in a run. */
  get abilities(): Abilities {
    return this.executor?.abilities ?? {};
  }

  /** Takes an object or text, and saves nothing. */
  async validate(given: unknown, id?: string): Promise<Validation> {
    const read = await readWorkflow(given);
    const replaced = id !== undefined && isStoreId(id) ? await this.store.readRevision(id) : undefined;
    const place = { source: replaced?.source, project: replaced?.project };
    const validation = await reviewWorkflow(this.catalog, read.workflow, id, place);
    validation.warnings.unshift(...read.warnings.map((message) => ({ path: "", message })));
    if (this.executor) validation.warnings.push(...(await toolWarnings(this.executor, validation.workflow)));
    validation.warnings.push(...ownDoerWarnings(validation, this.abilities));
    return validation;
  }

  async create(caller: Caller, given: unknown, reason?: string): Promise<Saved> {
    requireRole(caller, "admin", "create a workflow");
    const { workflow, requires, warnings } = validOrThrow(await this.validate(given));
    const namesake = (await this.catalog.named(workflow.name, STORED)).find((item) => !item.is_deleted);
    if (namesake) warnings.push(`name: workflow ${namesake.id} has this name too, so both must be called by id.`);
    const revision = nextRevision(uuid(), undefined, { workflow, requires, reason }, caller.name, this.clock.now());
    if (!caller.isPerson) await this.locks.requireOpen(revision);
    await this.store.addRevision(revision);
    this.onChange();
    return { revision, warnings };
  }

  update(caller: Caller, reference: string, update: WorkflowUpdate): Promise<Saved> {
    const { updates = {}, step_edits: edits = [], expected_revision: expected, reason } = update;
    checkSize("The update", [updates, edits].flat(), LIMITS.workflowBytes, "Split the workflow into sub-workflows.");
    if (Object.keys(updates).length === 0 && edits.length === 0 && !update.increment_version) {
      throw new StepwiseError("There is nothing to change. Give updates (fields to replace) or step_edits.");
    }
    return this.save(caller, reference, async (latest) => {
      if (expected !== undefined && expected !== latest.revision) {
        const message = `Conflict: the workflow is at revision ${latest.revision}, not ${expected}. Fetch it again and redo your change.`;
        throw new StepwiseError(message, "conflict");
      }
      // Only a fetched workflow has metadata. Sent back whole, what it lacks was removed.
      const isWhole = ["metadata", "name", "steps"].every((field) => updates[field] !== undefined);
      const fields = {
        ...(!isWhole && latest.workflow),
        ...updates,
        version: await this.versionFor(latest, update),
      } as JsonObject;
      const steps = structured(fields.steps);
      if (edits.length > 0 && Array.isArray(steps) && steps.every(isObject))
        fields.steps = applyStepEdits(steps, edits, await this.inheritedSteps(fields, latest.workflow_id));
      const validation = await this.validate(fields, latest.workflow_id);
      // Without its plugin, a step would be reported as a slip, and a filter would be forgotten.
      const needed = requirementsKept(latest.requires ?? [], fields.steps, validation.workflow);
      this.catalog.extensions.require(`"${latest.workflow.name}"`, needed);
      const valid = validOrThrow(validation);
      return { ...valid, reason, is_deleted: asBoolean(updates.is_deleted) };
    });
  }

  delete(caller: Caller, reference: string): Promise<Saved> {
    return this.save(caller, reference, async (latest) => (latest.is_deleted ? undefined : { is_deleted: true }));
  }

  rollback(caller: Caller, reference: string, target: RollbackTarget): Promise<Saved> {
    const version = target.version?.replace(/^v/, "");
    if (version === undefined && target.revision === undefined) {
      throw new StepwiseError("Give target_version or revision. get_workflow_versions lists them.");
    }
    return this.save(caller, reference, async (latest) => {
      const earlier = (await this.catalog.history(latest)).items.slice(0, -1);
      const found = earlier.findLast(
        ({ revision, workflow }) =>
          (target.revision ?? revision) === revision && (version ?? workflow.version) === workflow.version,
      );
      if (found) {
        const reason = target.reason ?? `Rollback to revision ${found.revision}`;
        return { workflow: found.workflow, requires: found.requires, reason };
      }
      const wanted = [target.revision && `revision ${target.revision}`, version && `version ${quoted(version)}`].filter(
        Boolean,
      );
      const choices = earlier.slice(-20).map(({ revision, workflow }) => `${workflow.version} (revision ${revision})`);
      const message = `There is no earlier ${wanted.join(" with ")} to roll back to. The current one is ${latest.workflow.version} (revision ${latest.revision}). Earlier: ${choices.join(", ") || "none"}.`;
      throw new StepwiseError(message, "not_found");
    });
  }

  /** Where the workflow that is extended cannot be found, validation says so. */
  private async inheritedSteps({ extends: parent }: JsonObject, id: string): Promise<JsonObject[]> {
    const found =
      typeof parent === "string" ? await this.catalog.parentOf(parent, [id], STORED).catch(() => undefined) : undefined;
    return (found?.steps ?? []) as JsonObject[];
  }

  /** A label is never used for two lines of history, so a new one must be unused. */
  private async versionFor(latest: Revision, { updates, increment_version: increment }: WorkflowUpdate): Promise<Json> {
    const current = latest.workflow.version;
    const wanted = updates?.version || current;
    if (wanted === current && !increment) return current;
    const used = (await this.catalog.history(latest)).items.map(({ workflow }) => workflow.version);
    if (!used.includes(String(wanted))) return wanted;
    if (increment) return incrementVersion(used.sort(compareVersions).at(-1) ?? current, "patch");
    const message = `updates.version: ${wanted} has been used already. Choose a new one, set increment_version, or call rollback_workflow.`;
    throw new StepwiseError(message, "conflict");
  }

  /** Works a change out from the latest revision, and again if another writer gets in first. */
  private async save(
    caller: Caller,
    reference: string,
    plan: (latest: Revision) => Promise<Change | undefined>,
  ): Promise<Saved> {
    requireRole(caller, "admin", "change a workflow");
    for (
      let previous = await this.catalog.latest(reference);
      ;
      previous = await this.catalog.latest(previous.workflow_id)
    ) {
      // Once its file is gone, a workflow can be deleted or kept as any other.
      if (previous.source !== undefined && existsSync(previous.source)) {
        throw new StepwiseError(
          `"${previous.workflow.name}" is served from ${previous.source}. Edit or remove that file instead.`,
          "forbidden",
        );
      }
      const change = await plan(previous);
      if (!change) return { revision: previous, warnings: [] };
      const revision = nextRevision(
        previous.workflow_id,
        previous,
        { workflow: previous.workflow, ...change },
        caller.name,
        this.clock.now(),
      );
      if (!caller.isPerson) await this.locks.requireOpen(revision);
      if (await this.store.addRevision(revision)) {
        this.onChange();
        return { revision, previous, warnings: change.warnings ?? [] };
      }
    }
  }
}
