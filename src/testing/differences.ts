// Where a replayed run departs from the recorded one.

import { isDeepStrictEqual } from "node:util";
import type { StepId } from "../actions/fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import { outputsOf } from "../engine/blocks/sub-workflow.ts";
import type { Visit } from "../engine/data/journal.ts";
import type { Head, Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { StepContext } from "../engine/state/step-context.ts";
import { stepName } from "../render/journal-view.ts";
import { hasEnded } from "../shared/run-status.ts";
import { quoted } from "../shared/values.ts";
import { isBlock, outlineOf } from "../workflow/outline.ts";
import type { Naming } from "./counterparts.ts";

export interface Difference {
  step_id: StepId | null;
  reason: string;
}

interface Course {
  run: Run;
  visits: Visit[];
}

interface Namings {
  recorded: Naming;
  replayed: Naming;
}

interface Taken {
  /** The same in both revisions. */
  key: string;
  name: StepId;
  visit: Visit;
}

function takenIn({ run, visits }: Course, naming: Naming): Taken[] {
  const taken = visits.filter(({ outcome }) => outcome !== "skipped");
  return taken.map((visit) => ({
    key: naming(visit.workflow, visit.step_id),
    name: stepName(run.origin, visit.workflow, visit.step_id),
    visit,
  }));
}

/** Steps that run side by side may end in any order. A sub-workflow may be called from such a step. */
function unorderedKeys({ run: { origin } }: Course, naming: Naming): string[] {
  const overlapping = (index: number): StepId[] => {
    const { workflow } = origin.workflows[index] ?? origin.workflows[0];
    const overlaps = (id: StepId): boolean =>
      outlineOf(workflow)
        .ownersOf(id)
        .some((owner) => isBlock(owner, "parallel") || (owner.concurrency ?? 1) > 1);
    return workflow.steps.map(({ id }) => id).filter(overlaps);
  };
  const isCalledSideBySide = origin.workflows.some(({ calls }, index) =>
    overlapping(index).some((id) => Object.hasOwn(calls, id)),
  );
  return origin.workflows.flatMap(({ workflow }, index) => {
    const ids = index > 0 && isCalledSideBySide ? workflow.steps.map(({ id }) => id) : overlapping(index);
    return ids.map((id) => naming(index, id));
  });
}

/** Sorts each stretch of steps that ran side by side. */
function inSteadyOrder(taken: Taken[], unordered: Set<string>): Taken[] {
  const stretches: Taken[][] = [];
  for (const item of taken) {
    const last = stretches.at(-1);
    if (last && unordered.has(item.key) && unordered.has(last[0]?.key ?? "")) last.push(item);
    else stretches.push([item]);
  }
  const sortKey = ({ key, visit }: Taken): string => `${key} ${visit.outcome}`;
  return stretches.flatMap((stretch) => stretch.sort((first, second) => sortKey(first).localeCompare(sortKey(second))));
}

function firstDeparture(before: Taken[], after: Taken[]): Difference | undefined {
  const isAlike = (index: number): boolean =>
    before[index]?.key === after[index]?.key && before[index]?.visit.outcome === after[index]?.visit.outcome;
  const at = (before.length > after.length ? before : after).findIndex((_, index) => !isAlike(index));
  const [was, is] = [before[at], after[at]];
  if (was && is && was.key === is.key) {
    const change = is.visit.outcome === "failed" ? `would fail: ${is.visit.error}` : "failed, and now would not.";
    return { step_id: is.name, reason: `Step ${is.name} ${change}` };
  }
  const rejoins = is === undefined || before.slice(at).some(({ key }) => key === is.key);
  if (was && rejoins) return { step_id: was.name, reason: `The run took step ${was.name} here, and now would not.` };
  return (
    is && {
      step_id: is.name,
      reason: `The run would take step ${is.name}${was ? ` in place of ${was.name}` : " too"}.`,
    }
  );
}

export function pathDifference(recorded: Course, replayed: Course, namings: Namings): Difference | undefined {
  const [before, after] = [takenIn(recorded, namings.recorded), takenIn(replayed, namings.replayed)];
  if (!firstDeparture(before, after)) return undefined;
  const unordered = new Set([
    ...unorderedKeys(recorded, namings.recorded),
    ...unorderedKeys(replayed, namings.replayed),
  ]);
  return firstDeparture(inSteadyOrder(before, unordered), inSteadyOrder(after, unordered));
}

function endingOf({ status, ending }: Head): string {
  if (!hasEnded(status)) return "unfinished";
  return ending?.ended_early ? "ended early" : status;
}

/** The outputs that both have. The same revision is not held to them, since a filter may tell the time. */
function changedOutput(recorded: Run, replayed: Run): string | undefined {
  const definitions = (run: Run): unknown => run.origin.workflows.map(({ workflow }) => workflow);
  if (!hasEnded(recorded.head.status) || isDeepStrictEqual(definitions(recorded), definitions(replayed)))
    return undefined;
  const [before, after] = [recorded, replayed].map((run) => new Map(outputsOf(new StepContext(inspect(run)))));
  for (const [name, { value }] of after ?? []) {
    const earlier = before?.get(name);
    if (earlier && !isDeepStrictEqual(earlier.value, value))
      return `The output ${name} was ${quoted(earlier.value)}, and would be ${quoted(value)}.`;
  }
  return undefined;
}

/** For two runs that took the same path. */
export function endingDifference(recorded: Course, replayed: Course, namings: Namings): Difference | undefined {
  const [was, is] = [endingOf(recorded.run.head), endingOf(replayed.run.head)];
  const reason = was === is ? changedOutput(recorded.run, replayed.run) : `The run was ${was}, and would be ${is}.`;
  if (reason === undefined) return undefined;
  const [before, after] = [takenIn(recorded, namings.recorded), takenIn(replayed, namings.replayed)];
  const changed = after.find(
    ({ key, visit }, index) =>
      before[index]?.key === key && !isDeepStrictEqual(before[index]?.visit.result, visit.result),
  );
  return { step_id: (changed ?? after.at(-1))?.name ?? null, reason };
}

/** The fields of each step taken that makes a call, by the step's key. */
function callsIn(course: Course, naming: Naming): Map<string, { name: StepId; fields: unknown[] }> {
  const { workflows } = course.run.origin;
  const calls = new Map<string, { name: StepId; fields: unknown[] }>();
  for (const { key, name, visit } of takenIn(course, naming)) {
    const step = outlineOf((workflows[visit.workflow] ?? workflows[0]).workflow).find(visit.step_id);
    if (!step || !definitionOf(step).call) continue;
    const fields = ["action", ...Object.keys(definitionOf(step).fields)].map((field) => step[field as keyof Step]);
    calls.set(key, { name, fields });
  }
  return calls;
}

/** An edited command gets the old one's result, so a run that goes the same way says nothing of it. */
export function untriedCalls(recorded: Course, replayed: Course, namings: Namings): StepId[] {
  const before = callsIn(recorded, namings.recorded);
  const after = [...callsIn(replayed, namings.replayed)];
  return after
    .filter(([key, { fields }]) => !isDeepStrictEqual(before.get(key)?.fields, fields))
    .map(([, { name }]) => name);
}
