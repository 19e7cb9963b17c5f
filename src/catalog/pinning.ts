import type { Extensions } from "../actions/extensions.ts";
import type { Step } from "../actions/registry.ts";
import type { Pinned } from "../engine/data/run.ts";
import { problemsError, StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import type { Revision } from "../store/store.ts";
import { checkWorkflow } from "../workflow/check.ts";
import { isBlock } from "../workflow/outline.ts";
import { requirementsOf } from "../workflow/requirements.ts";
import type { Catalog } from "./catalog.ts";
import type { Referrer } from "./viewpoint.ts";

export type Pinnable = Pick<Revision, "workflow_id" | "revision" | "workflow" | "requires"> & Referrer;

/**
 * Fixes the revisions that a run will use: the workflow's own, and those of all that it extends or calls.
 * With `allowMissing`, a sub-workflow that does not exist is left unpinned.
 */
export async function pinWorkflows(
  catalog: Catalog,
  start: Pinnable,
  allowMissing = false,
): Promise<[Pinned, ...Pinned[]]> {
  const pinned: Pinned[] = [];
  const depths = new Map<Pinned, number>();

  async function findCalled(step: Step, caller: Pinnable): Promise<Revision | undefined> {
    try {
      return await catalog.runnable(step.workflow ?? "", step.version, caller);
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      if (allowMissing && error.code === "not_found") return undefined;
      throw new StepwiseError(
        (names) => `Step ${step.id} of "${caller.workflow.name}" calls a sub-workflow. ${error.messageFor(names)}`,
        error.code,
      );
    }
  }

  async function pin(saved: Pinnable, callers: Pinned[]): Promise<Pinned> {
    const known = pinned.find(({ id, revision }) => id === saved.workflow_id && revision === saved.revision);
    const chain = [...callers.map(({ workflow }) => workflow.name), saved.workflow.name].join(" → ");
    if (known && callers.includes(known)) {
      throw new StepwiseError(`Sub-workflows call one another in a cycle: ${chain}. Remove one call, or use a loop.`);
    }
    if (callers.length + ((known && depths.get(known)) ?? 0) > LIMITS.nesting) {
      throw new StepwiseError(
        `Sub-workflows are nested more than ${LIMITS.nesting} deep: ${chain}. Merge some of them.`,
      );
    }
    if (known) return known;

    const workflow = await catalog.merged(saved);
    // What it extends may have changed since it was saved.
    const errors = saved.workflow.extends === undefined ? [] : checkWorkflow(workflow, catalog.extensions);
    if (errors.length > 0)
      throw problemsError(`"${workflow.name}" no longer fits the workflow that it extends:`, errors);
    const recorded = await catalog.recordedRequirements(saved);
    const requires = requirementsOf(workflow, [...catalog.extensions.provided, ...recorded]);
    const own: Pinned = {
      id: saved.workflow_id,
      revision: saved.revision,
      workflow,
      calls: {},
      ...(requires && { requires }),
    };
    pinned.push(own);
    const calls: [string, number][] = [];
    for (const step of workflow.steps.filter((candidate) => isBlock(candidate, "workflow"))) {
      const called = await findCalled(step, saved);
      if (!called) continue;
      const inner = await pin(called, [...callers, own]);
      calls.push([String(step.id), pinned.indexOf(inner)]);
      depths.set(own, Math.max(depths.get(own) ?? 0, 1 + (depths.get(inner) ?? 0)));
    }
    own.calls = Object.fromEntries(calls);
    return own;
  }

  return [await pin(start, []), ...pinned.slice(1)];
}

/** Throws where a workflow that a run would use needs a plugin that this process lacks. */
export function requirePlugins(workflows: Pinned[], extensions: Extensions): void {
  for (const { workflow, requires } of workflows) extensions.require(`"${workflow.name}"`, requires);
}
