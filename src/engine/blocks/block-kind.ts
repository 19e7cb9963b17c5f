import type { Block, Frame, Variable } from "../data/run.ts";
import type { StepContext } from "../state/step-context.ts";

/** What sets one kind of block apart. `blocks.ts` does the rest for all of them. */
export interface BlockKind {
  /** The frames to start now. It may instead open a task, where it has to ask or wait first. */
  nextFrames(context: StepContext, block: Block): Frame[];
  /** Called for each child that ended without failing or being dropped. */
  childEnded?(context: StepContext, block: Block, child: StepContext): void;
  /** The step's result, once every child has ended. */
  conclude?(context: StepContext, block: Block): Variable | undefined;
}

export function childFrame(
  context: StepContext,
  block: Block,
  fields: Pick<Frame, "role" | "at"> & Partial<Frame>,
): Frame {
  const { workflow, scopes, writes_to } = context.frame;
  return { id: context.state.newId(), workflow, scopes, writes_to, position: block.started++, ...fields };
}
