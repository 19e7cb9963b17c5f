// Steps that run side by side can each fail, and each name a handler outside their block. The block is left for one
// of these, and the others wait their turn: until that one's way ends, or comes to a step that theirs leads to as well.

import { isOrdinary, reachableFrom } from "../../workflow/graph.ts";
import type { Block, Handler, Outcome } from "../data/run.ts";
import type { StepContext } from "../state/step-context.ts";
import { entranceTo, takeNextHandler } from "./movement.ts";

function handlerIn(outcome: Outcome | undefined): Handler | undefined {
  return outcome?.kind === "jump" && outcome.failure ? { target: outcome.target, failure: outcome.failure } : undefined;
}

function queueHandler(context: StepContext, handler: Handler): void {
  const { home, outline } = context;
  const holder =
    context.stack.find((outer) => outer === home || entranceTo(outer, handler.target) !== undefined) ?? home;
  const others = holder.frame.handlers ?? [];
  if (others.some(({ target }) => target === handler.target)) return;
  holder.frame.handlers = [...others, handler].sort(
    (first, second) => outline.indexOf(first.target) - outline.indexOf(second.target),
  );
}

/** Takes in how a child of a block wants the block to be left. A handler that several failures name runs once. */
export function mergeExit(context: StepContext, block: Block, outcome: Outcome): void {
  const [earlier, later] = [handlerIn(block.exit), handlerIn(outcome)];
  if (!block.exit) {
    block.exit = outcome;
  } else if (earlier && later && context.outline.indexOf(later.target) < context.outline.indexOf(earlier.target)) {
    block.exit = outcome;
    queueHandler(context, earlier);
  } else if (later && !(block.exit.kind === "jump" && block.exit.target === later.target)) {
    queueHandler(context, later);
  }
}

/** Before a step that a waiting handler leads to as well, that handler takes over, so that the step runs once. */
export function yieldsToHandler(context: StepContext): boolean {
  const [next] = context.frame.handlers ?? [];
  if (!next || !reachableFrom(context.outline, [next.target], isOrdinary).has(String(context.step.id))) return false;
  return takeNextHandler(context);
}
