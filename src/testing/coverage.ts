// The steps and arms of a workflow that runs have reached.

import { alwaysHolds } from "../actions/fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import type { Visit } from "../engine/data/journal.ts";
import type { Origin } from "../engine/data/run.ts";
import { reasonFor } from "../engine/flow/branching.ts";
import { stepName } from "../render/journal-view.ts";
import type { Coverage } from "../types/trials.ts";
import { outlineOf } from "../workflow/outline.ts";

type Workflows = Origin["workflows"];

/** By name. A block counts once a step inside it has been taken, however the run left it. */
export function reachedSteps(workflows: Workflows, visits: Visit[]): Set<string> {
  const names = visits.flatMap(({ workflow: index, step_id: id, outcome }) => {
    const owners = outlineOf((workflows[index] ?? workflows[0]).workflow).ownersOf(id);
    const ids = outcome === "skipped" ? [] : [id, ...owners.map((owner) => owner.id)];
    return ids.map((reached) => String(stepName({ workflows }, index, reached)));
  });
  return new Set(names);
}

function unreachedArms(step: Step, visits: Visit[]): Coverage["unreached_arms"] {
  if (definitionOf(step).routing !== "chooses") return [];
  const { id, conditions = [], default_step: fallback = null } = step;
  const reasons = new Set(
    visits.filter((visit) => visit.workflow === 0 && visit.step_id === id).map(({ reason }) => reason),
  );
  const canFallThrough = !conditions.some((arm) => alwaysHolds(arm) && arm.max_times === undefined);
  return [...conditions, ...(canFallThrough ? [undefined] : [])]
    .filter((arm) => !reasons.has(reasonFor(arm)))
    .map((arm) => ({ step_id: id, if: arm ? String(arm.if) : null, goto_step: arm ? arm.goto_step : fallback }));
}

/** Of the workflow that was started. A sub-workflow has its own tests. */
export function coverageOf(workflows: Workflows, visits: Visit[]): Coverage {
  const { name, steps } = workflows[0].workflow;
  const reached = reachedSteps(workflows, visits);
  return {
    workflow: name,
    steps: steps.length,
    unreached_steps: steps.map(({ id }) => id).filter((id) => !reached.has(String(id))),
    unreached_arms: steps.flatMap((step) => unreachedArms(step, visits)),
  };
}
