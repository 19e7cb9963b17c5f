// The steps of a run that are under way, and how far each loop has got.

import type { StepContext } from "../../engine/state/step-context.ts";
import { isBlock } from "../../workflow/outline.ts";
import type { Passes, StepUnderWay } from "./types.ts";

function passesOf({ step, frame: { block } }: StepContext): Passes | undefined {
  if (!isBlock(step, "loop") || !block) return undefined;
  // A loop that is stopping moves its passes to `resume`, finished or not.
  const passes = [...block.children, ...(block.resume?.children ?? [])];
  const unfinished = passes.filter(({ outcome }) => outcome?.kind !== "done");
  return { done: block.started - unfinished.length, total: block.count };
}

function sumOf(first?: Passes, second?: Passes): Passes | undefined {
  if (!first || !second) return first ?? second;
  const total = first.total === undefined || second.total === undefined ? undefined : first.total + second.total;
  return { done: first.done + second.done, total };
}

/** Concurrent passes can stand at the same step, which the graph has only once. */
export function openSteps(contexts: StepContext[]): StepUnderWay[] {
  const steps = new Map<string, StepUnderWay>();
  for (const context of contexts) {
    const id = String(context.frame.at);
    const other = steps.get(id);
    const needsApproval = context.frame.task?.kind === "approval" || other?.state === "approval";
    steps.set(id, { id, state: needsApproval ? "approval" : "open", passes: sumOf(other?.passes, passesOf(context)) });
  }
  return [...steps.values()];
}
