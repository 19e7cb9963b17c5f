// Which step of a run's own revision a step of another revision is.

import type { StepId } from "../actions/fields.ts";
import type { Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import type { Origin } from "../engine/data/run.ts";
import type { Workflow } from "../workflow/schema.ts";

type Workflows = Origin["workflows"];

/** Gives a step the same name in both revisions. */
export type Naming = (workflow: number, id: StepId) => string;

/** What a step says, without the ids of other steps. */
function wordingOf(step: Step): string {
  return JSON.stringify([step.action, step.save_result_as, fieldsHolding(step, "prose", "template", "computed")]);
}

function numberedByWording({ steps }: Workflow): Map<string, Step[]> {
  const groups = new Map<string, Step[]>();
  for (const step of steps.filter(({ id }) => typeof id === "number")) {
    const wording = wordingOf(step);
    if (!groups.get(wording)?.push(step)) groups.set(wording, [step]);
  }
  return groups;
}

/**
 * A step without an id is numbered by its place, so one new step renumbers all after it. Such a step is found by its
 * wording first. A number that went to another step in that way stands for no earlier step.
 */
function earlierIds(earlier: Workflow, later: Workflow): Map<StepId, StepId> {
  const before = numberedByWording(earlier);
  const ids = new Map<StepId, StepId>();
  for (const [wording, steps] of numberedByWording(later)) {
    const namesakes = before.get(wording) ?? [];
    if (namesakes.length !== steps.length) continue;
    for (const [index, { id }] of steps.entries()) ids.set(id, namesakes[index]?.id ?? id);
  }
  const taken = new Set(ids.values());
  for (const { id } of later.steps) if (!ids.has(id) && taken.has(id)) ids.set(id, `new ${id}`);
  return ids;
}

function namingOf(workflows: Workflows, ids: Map<StepId, StepId>[] = []): Naming {
  return (index, id) =>
    JSON.stringify([index === 0 ? "" : workflows[index]?.workflow.name, String(ids[index]?.get(id) ?? id)]);
}

export function namingsFor(recorded: Workflows, replayed: Workflows): { recorded: Naming; replayed: Naming } {
  const ids = replayed.map(({ workflow }, index) => {
    const earlier = index === 0 ? recorded[0] : recorded.find((pinned) => pinned.workflow.name === workflow.name);
    return earlier ? earlierIds(earlier.workflow, workflow) : new Map();
  });
  return { recorded: namingOf(recorded), replayed: namingOf(replayed, ids) };
}
