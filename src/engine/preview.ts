// The steps that come after the open ones, as far as the workflow's order tells.

import type { Step } from "../actions/registry.ts";
import { choosesWay, endsWorkflow } from "../workflow/graph.ts";
import type { OpenTask, StepContext } from "./state/step-context.ts";

const DEFAULT_LENGTH = 3;

/** A step, or else the passes that a loop has left. `id` tells it from all others of the run. */
export type Coming = { id: string; step: Step } | { id: string; step?: undefined; passesLeft?: number };

export interface Preview {
  from: StepContext;
  coming: Coming[];
  /** How many more steps there are. */
  left: number;
}

/** Where in its own list a step leads: an index, which may be past the last, or nothing if the workflow ends there. */
function indexAfter({ sequence, outline }: StepContext, step: Step, isSureToRun: boolean): number | undefined {
  const following = sequence.indexOf(String(step.id)) + 1;
  if (!isSureToRun || choosesWay(step)) return following;
  if (endsWorkflow(step) || outline.isEnd(step.next ?? "")) return undefined;
  if (step.next === undefined) return following;
  return sequence.has(String(step.next)) ? sequence.indexOf(String(step.next)) : sequence.ids.length;
}

function mayRepeat({ frame, pass }: StepContext): boolean {
  return frame.role === "pass" && pass?.index !== pass?.count;
}

/** The innermost frame that holds every open step, so that a preview does not list them as still to come. */
function commonContext(tasks: OpenTask<"model">[]): StepContext | undefined {
  return tasks[0]?.context.stack.find(({ frame }) =>
    tasks.every(({ context }) => context.stack.some((outer) => outer.frame === frame)),
  );
}

/** It goes from the innermost block outwards. A branch ends the list. */
export function previewOf(tasks: OpenTask<"model">[]): Preview | undefined {
  const from = commonContext(tasks);
  if (!from) return undefined;
  const length = from.workflow.preview ?? DEFAULT_LENGTH;
  const coming: Coming[] = [];
  let isForeseeable = !choosesWay(from.step);
  let left = 0;
  for (const context of from.stack) {
    const { sequence, frame, pass } = context;
    let index = indexAfter(context, context.step, frame.role !== "retry");
    while (index !== undefined && isForeseeable && coming.length < length) {
      const step = context.outline.find(sequence.ids[index]);
      if (!step) break;
      coming.push({ id: `${frame.workflow}:${step.id}`, step });
      isForeseeable = !choosesWay(step);
      index = indexAfter(context, step, step.if === undefined);
    }
    if (index === undefined) break;
    left += sequence.ids.length - index;
    if (mayRepeat(context) && isForeseeable && coming.length < length) {
      coming.push({
        id: `passes:${context.parent?.frame.block?.id}`,
        passesLeft: pass?.count && pass.count - pass.index,
      });
    }
  }
  return { from, coming, left };
}
