// What this process can do for a run, and what it must leave to another.

import type { Requirement } from "../actions/extensions.ts";
import { isSameRequirement, missingPluginError, NO_EXTENSIONS } from "../actions/extensions.ts";
import { callOf } from "./events/calls.ts";
import type { RunState } from "./state/run-state.ts";
import type { OpenTask } from "./state/step-context.ts";
import { openTasks } from "./state/step-context.ts";

/** Why this process cannot make a call that is the server's to make, if it cannot. */
function missingFor(open: OpenTask<"call">): string | undefined {
  const { context, task } = open;
  const call = callOf(open);
  if (task.claim || call?.action !== "plugin") return undefined;
  const { extensions = NO_EXTENSIONS } = context.state.environment;
  const named: Requirement = { kind: "action", name: call.name };
  const needed = context.pinned.requires?.find((requirement) => isSameRequirement(requirement, named)) ?? named;
  return extensions.has(needed) ? undefined : missingPluginError(`Step ${task.label}`, [needed]).message;
}

/** The calls that some process is making, and those that this one can make. */
export function workableCalls(state: RunState): OpenTask<"call">[] {
  return openTasks(state, "call").filter((open) => missingFor(open) === undefined);
}

/** Whether the engine has paused with steps that this process can take. */
export function hasStepsReady(state: RunState): boolean {
  return state.head.paused === true && state.missingFilters.length === 0;
}

/** Whether the run moves on without an answer, a decision or the passing of time. */
export function hasWorkUnderWay(state: RunState): boolean {
  return hasStepsReady(state) || workableCalls(state).length > 0;
}

/** What the run needs that this process lacks, a sentence or two for each. */
export function missingHere(state: RunState): string[] {
  const { missingFilters: filters, head } = state;
  const forFilters = filters.length > 0 && !head.root.outcome ? [missingPluginError("This run", filters).message] : [];
  return [...forFilters, ...openTasks(state, "call").flatMap((open) => missingFor(open) ?? [])];
}
