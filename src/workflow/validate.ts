import { isDeepStrictEqual } from "node:util";
import type { Abilities } from "../actions/abilities.ts";
import { type Extensions, NO_EXTENSIONS, type Requirement } from "../actions/extensions.ts";
import { withPatternBudget } from "../language/patterns.ts";
import type { Problem } from "../shared/errors.ts";
import { checkWorkflow } from "./check.ts";
import { doerWarnings } from "./doers.ts";
import { inherit } from "./inherit.ts";
import { lintWorkflow } from "./lint.ts";
import { parseWorkflow } from "./parse.ts";
import { placementWarnings } from "./placement.ts";
import { requirementsOf } from "./requirements.ts";
import type { Workflow } from "./schema.ts";
import { strayGates } from "./stray-gates.ts";
import { triggerProblems } from "./triggers.ts";

export interface Validation {
  /** The workflow as it is stored. */
  workflow: Workflow;
  /** The workflow as it runs: merged with the one that it extends. */
  merged: Workflow;
  /** What it needs from plugins. */
  requires?: Requirement[];
  errors: Problem[];
  warnings: Problem[];
}

const CANNOT_LIFT_ENFORCE: Problem = {
  path: "enforce",
  message: "It has no effect, since the workflow that this one extends has enforce: true. Remove it.",
};

/** Points a problem found in the merged workflow at the step as its author wrote it. */
function relocate(problem: Problem, merged: Workflow, written: Workflow): Problem {
  const path = problem.path.replace(/^steps\[(\d+)\]/, (_, index: string) => {
    const id = String(merged.steps[Number(index)]?.id);
    const own = written.steps.findLastIndex((step) => String(step.id) === id);
    return own < 0 ? `extends(step ${id})` : `steps[${own}]`;
  });
  return { ...problem, path };
}

/**
 * Turns faults of triggers into warnings: all of them, or those that `earlier` had too. The first release kept `triggers`
 * as an unknown field, so a workflow that it ran may have any.
 */
export function tolerateTriggers(validation: Validation, earlier: Workflow = validation.merged): Validation {
  const known = triggerProblems(earlier);
  const isKnown = (error: Problem): boolean => known.some((other) => isDeepStrictEqual(other, error));
  const tolerated = validation.errors
    .filter(isKnown)
    .map(({ path, message }) => ({ path, message: `${message} Until then, the triggers cannot be enabled.` }));
  const errors = validation.errors.filter((error) => !isKnown(error));
  return { ...validation, errors, warnings: [...validation.warnings, ...tolerated] };
}

/** The warnings that depend on what this server may do. */
export function ownDoerWarnings({ workflow, merged }: Validation, abilities: Abilities): Problem[] {
  return doerWarnings(merged, abilities).map((problem) =>
    merged === workflow ? problem : relocate(problem, merged, workflow),
  );
}

/** Finds every error and warning at once. `parent` is the workflow that this one extends, itself merged. */
export function validateWorkflow(
  given: unknown,
  parent?: Workflow,
  extensions: Extensions = NO_EXTENSIONS,
): Validation {
  const { workflow, errors } = parseWorkflow(given, extensions);
  if (workflow.extends !== undefined && !parent) return { workflow, merged: workflow, errors, warnings: [] };
  const merged = parent ? inherit(parent, workflow) : workflow;
  const locate = (problem: Problem): Problem => (parent ? relocate(problem, merged, workflow) : problem);
  // A field that was dropped for its shape would be reported again as missing.
  const isNew = ({ path }: Problem): boolean =>
    !errors.some((error) => error.path.startsWith(path) || path.startsWith(`${error.path}.`));
  const liftsEnforce = parent?.enforce === true && (workflow.enforce ?? true) !== true;
  const gates = strayGates(workflow);
  // Such a field is refused, so it must not also be called kept.
  const isNoGate = ({ path }: Problem): boolean => !gates.some((gate) => gate.path === path);
  return withPatternBudget(() => ({
    workflow,
    merged,
    requires: requirementsOf(merged, extensions.provided),
    errors: [
      ...errors,
      ...gates,
      ...checkWorkflow(merged, extensions).map(locate).filter(isNew),
      ...triggerProblems(merged),
    ],
    warnings: [
      ...(liftsEnforce ? [CANNOT_LIFT_ENFORCE] : []),
      ...placementWarnings(workflow, merged, parent),
      ...lintWorkflow(merged, extensions).map(locate).filter(isNoGate),
    ],
  }));
}
