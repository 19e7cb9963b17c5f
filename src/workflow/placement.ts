// Where a new step goes among those that a workflow inherits.

import { type Arm, COMMON_FIELDS, lateValue, type StepId } from "../actions/fields.ts";
import type { Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import type { Problem } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { quoted } from "../shared/values.ts";
import { underStep } from "./check.ts";
import { endsWorkflow, reachableSteps, referencesOf } from "./graph.ts";
import { END, membersOf, outlineOf } from "./outline.ts";
import type { Workflow } from "./schema.ts";

type Flow = Pick<Workflow, "steps" | "finally">;

interface Place {
  side: "before" | "after";
  target: StepId;
}

function isSame(first: StepId | undefined, second: StepId): boolean {
  return first !== undefined && String(first) === String(second);
}

function placeOf(step: Step): Place | undefined {
  const [before, after] = [lateValue(COMMON_FIELDS.before, step.before), lateValue(COMMON_FIELDS.after, step.after)];
  if (before !== undefined) return { side: "before", target: before };
  return after === undefined ? undefined : { side: "after", target: after };
}

function withBeside(ids: StepId[], { side, target }: Place, id: StepId): StepId[] {
  if (ids.some((other) => isSame(other, id))) return ids;
  return ids.flatMap((other) => (isSame(other, target) ? (side === "before" ? [id, other] : [other, id]) : [other]));
}

/** What led to the target now leads to the new step, or an arm would pass it by. */
function rerouted(step: Step, target: StepId, id: StepId): Step {
  const to = (old: StepId): StepId => (isSame(old, target) ? id : old);
  const jumps = fieldsHolding<StepId>(step, "jump").map(({ field, value }) => [field, to(value)]);
  const arms = fieldsHolding<Arm[]>(step, "arms").map(({ field, value }) => [
    field,
    value.map((arm) => ({ ...arm, goto_step: to(arm.goto_step) })),
  ]);
  return { ...step, ...Object.fromEntries([...jumps, ...arms]) };
}

/** The new step joins the target's block, and runs whenever the target is reached, or has been done. */
function inserted({ steps, finally: cleanup }: Flow, added: Step, place: Place): Flow {
  const { side, target } = place;
  const anchor = steps.find(({ id }) => isSame(id, target)) as Step;
  const placed = steps.flatMap((old): Step[] => {
    const lists = fieldsHolding<StepId[]>(old, "members").map(({ field, value }) => [
      field,
      withBeside(value, place, added.id),
    ]);
    // From inside a loop, a jump to the loop starts its next pass.
    const isRerouted = side === "before" && !membersOf(anchor).includes(String(old.id));
    const step = { ...(isRerouted ? rerouted(old, target, added.id) : old), ...Object.fromEntries(lists) };
    if (old !== anchor) return [step];
    if (side === "before") return [added, step];
    const { next, ...rest } = step;
    return [rest, next === undefined ? added : { next, ...added }];
  });
  return { steps: placed, finally: cleanup && withBeside(cleanup, place, added.id) };
}

/** Adds steps where they say, or else at the end. Several that go after one step keep their order. */
export function withNewSteps(inherited: Flow, added: Step[]): Flow {
  let flow = inherited;
  const lastAfter = new Map<string, StepId>();
  for (const step of added) {
    const place = placeOf(step);
    if (!place || !flow.steps.some(({ id }) => isSame(id, place.target))) {
      flow = { ...flow, steps: [...flow.steps, step] };
      continue;
    }
    const target = (place.side === "after" ? lastAfter.get(String(place.target)) : undefined) ?? place.target;
    if (place.side === "after") lastAfter.set(String(place.target), step.id);
    flow = inserted(flow, step, { ...place, target });
  }
  return flow;
}

/** A step of the workflow that is extended at which a run can end, and so miss all that is added at the end. */
function earlyExit(parent: Workflow): Step | undefined {
  const outline = outlineOf(parent);
  const reachable = reachableSteps(outline);
  const exits = (step: Step): boolean =>
    (endsWorkflow(step) && step.status !== "failed") || (isSame(step.next, END) && outline.isEnd(END));
  return parent.steps.find(
    (step) => reachable.has(String(step.id)) && !outline.cleanup.has(String(step.id)) && exits(step),
  );
}

/** The paths are those of the workflow as it is written. */
export function placementWarnings(workflow: Workflow, merged: Workflow, parent: Workflow | undefined): Problem[] {
  const known = parent?.steps.map(({ id }) => String(id)) ?? [];
  const exit = parent && earlyExit({ ...merged, steps: merged.steps.filter(({ id }) => known.includes(String(id))) });
  const targets = new Set(merged.steps.flatMap(referencesOf).map(({ id }) => String(id)));
  let isEntered = false;
  return workflow.steps.flatMap((step, index) => {
    const place = placeOf(step);
    const isNew = parent !== undefined && !known.includes(String(step.id));
    const warn = (path: string, message: string): Problem[] => underStep(index, [{ path, message }]);
    const earlier = isNew ? [...known] : known;
    if (isNew) known.push(String(step.id));
    if (place && !isNew)
      return warn(place.side, "It is kept but has no effect. Only a new step under extends takes it.");
    if (place && !earlier.includes(String(place.target))) {
      const hint = didYouMean(String(place.target), earlier);
      return warn(place.side, `There is no earlier step ${quoted(place.target)}, so this one goes at the end.${hint}`);
    }
    if (place?.side === "before" && step.after !== undefined) return warn("after", "It has no effect beside before.");
    if (!isNew || place || !exit || !outlineOf(merged).main.has(String(step.id))) return [];
    // An arm that a jump leads to is meant for some paths only.
    isEntered ||= targets.has(String(step.id));
    const fix = `Give it "after": ${quoted(exit.id)} or "before", with the step that it belongs beside.`;
    return isEntered
      ? []
      : warn("", `This step goes at the end, so a run that ends at step ${exit.id} never reaches it. ${fix}`);
  });
}
