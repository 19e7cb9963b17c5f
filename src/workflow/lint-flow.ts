// Warnings about the way that a run takes through the steps.

import { definitionOf, type Step } from "../actions/registry.ts";
import type { Problem } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { quoted } from "../shared/values.ts";
import { underStep } from "./check.ts";
import { choosesWay, edgesFrom, goesOnInOrder, isOrdinary, reachableSteps, referencesOf } from "./graph.ts";
import type { Outline } from "./outline.ts";

/** Warns where the steps of one arm of a branch run on into another arm. */
export function fallThroughWarnings(outline: Outline, branch: Step): Problem[] {
  const armSteps = (branch.conditions ?? []).map((arm) => outline.find(arm.goto_step));
  const starts = new Set([...armSteps, outline.find(branch.default_step)]);
  const warnings: Problem[] = [];
  for (const start of starts) {
    if (!start || outline.indexOf(start.id) <= outline.indexOf(branch.id)) continue;
    let step: Step | undefined = start;
    while (step && goesOnInOrder(step)) {
      const following = outline.following(step.id);
      if (following && starts.has(following)) {
        const message = `The arm of branch ${branch.id} that starts at step ${start.id} runs on into the arm at step ${following.id}. If they are alternatives, set next on step ${step.id}.`;
        warnings.push(...underStep(outline.indexOf(step.id), [{ path: "next", message }]));
        break;
      }
      step = following;
    }
  }
  return warnings;
}

export function entryWarnings(outline: Outline, step: Step): Problem[] {
  const around = outline.ownersOf(step.id);
  return referencesOf(step).flatMap(({ path, id, isJump }) => {
    const owner = isJump ? outline.ownersOf(id).findLast((block) => !around.includes(block)) : undefined;
    const message = `Step ${id} belongs to ${owner?.action} ${owner?.id}, so the run enters at step ${owner?.id}.`;
    return owner ? [{ path, message }] : [];
  });
}

/** Warns where a run in which nothing failed goes on, by order alone, into a step that handles an earlier one's failure. */
export function handlerWarnings(outline: Outline): Problem[] {
  const { steps } = outline.workflow;
  if (steps.every((step) => step.on_error === undefined)) return [];
  const entries = [...reachableSteps(outline, isOrdinary)].flatMap((id) => {
    const step = outline.find(id);
    return step && step.next === undefined && !choosesWay(step) ? edgesFrom(outline, step) : [];
  });
  const enteredFrom = new Map(entries.filter(({ kind }) => kind === "order").map(({ from, to }) => [to, from]));
  return steps.flatMap((step, index) => {
    const handler = outline.find(step.on_error);
    const before = handler && enteredFrom.get(String(handler.id));
    // A handler that stands before its step, such as the fix before a test, is a way of going round again.
    if (!handler || before === undefined || outline.indexOf(handler.id) <= index) return [];
    const fix = `Set next on step ${before}: to pass it, or to ${handler.id} if that is meant.`;
    const message = `Step ${handler.id} also runs after a success, since it is next in order. ${fix}`;
    return underStep(index, [{ path: "on_error", message }]);
  });
}

export function changesWarnings(outline: Outline, step: Step): Problem[] {
  const { on_changes: target } = step;
  const isId = typeof target === "string" || typeof target === "number";
  if (!definitionOf(step).isGate || !isId || outline.changesTarget(step)) return [];
  const ids = outline.workflow.steps.map(({ id }) => String(id));
  const message = `It is kept but has no effect. There is no step ${quoted(target)}.${didYouMean(String(target), ids)}`;
  return [{ path: "on_changes", message }];
}

export function optionalWarnings(step: Step): Problem[] {
  const { isForModel, question, call } = definitionOf(step);
  if (step.optional !== true || isForModel?.(step) || question || call) return [];
  return [
    { path: "optional", message: 'It has no effect, since only the model\'s own steps can be skipped. Use "if".' },
  ];
}
