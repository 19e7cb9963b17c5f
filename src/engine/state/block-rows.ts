import type { Block, Frame, Variable } from "../data/run.ts";
import type { RunState } from "./run-state.ts";
import type { StepContext } from "./step-context.ts";
import { dropRow, dropScope, lastResult, putRow, variableOf } from "./variables.ts";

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

export function itemsKey(block: Block): string {
  return `#items:${block.id}`;
}

export function latestKey(block: Block): string {
  return `#latest:${block.id}`;
}

function resultKey(block: Block, position: number): string {
  return `#result:${block.id}:${position}`;
}

/** Keeps a child's result in a row of its own, so that a pass costs the same however many came before. */
export function collect(block: Block, child: StepContext, result: Variable | undefined = lastResult(child)): void {
  if (result) putRow(child.state, resultKey(block, child.frame.position), result);
}

/** The results so far, by position. */
export function collected(state: RunState, block: Block): (Variable | undefined)[] {
  return Array.from({ length: block.started }, (_, position) => state.variables.get(resultKey(block, position)));
}

/** Frees a block's own rows and scopes. */
export function discardStored(state: RunState, block: Block): void {
  for (let position = 0; position < block.started; position++) dropRow(state, resultKey(block, position));
  dropRow(state, itemsKey(block));
  dropRow(state, latestKey(block));
  dropScope(state, block.id);
  if (block.last_scope !== undefined) dropScope(state, block.last_scope);
}

/** A value built from results. It counts as the model's own if they all are. */
export function combined(context: StepContext, value: Variable["value"], parts: (Variable | undefined)[]): Variable {
  const isOwn = parts.every((part) => !part || part.author);
  return variableOf(value, isOwn ? { step: context.step.id, turn: 0 } : undefined);
}
