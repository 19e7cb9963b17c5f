// What a run keeps so that it can be resumed. Each frame keeps its own place as it stops, and a stopped block gathers
// those of its children, so the root ends up with all that is left to do, however the work overlapped.

import { copyOf } from "../../shared/values.ts";
import type { Block, Frame } from "../data/run.ts";
import { discardStored } from "../state/block-rows.ts";
import type { RunState } from "../state/run-state.ts";
import { dropRow, dropScope, unnamedResultKey } from "../state/variables.ts";

/** `block` is what is left of the block that the frame's step had open. */
export function keepResumePoint(frame: Frame, block: Block | undefined): void {
  frame.resume = copyOf({ ...frame, block, task: undefined, interrupt: undefined });
}

/** From here on the block starts nothing, and takes in no result. */
export function stopBlock(block: Block): void {
  block.resume ??= { ...block, children: [] };
}

/** A child that did finish is kept as it is, and its result is taken in after the resume. */
export function keepChild({ children }: Block, child: Frame): void {
  children.push(child.resume ?? child);
  children.sort((first, second) => first.position - second.position);
}

/** Frees what a child that will never be resumed has stored. */
export function discardChild(state: RunState, parent: Frame, child: Frame): void {
  if (child.block) discardBlock(state, child, child.block);
  dropRow(state, unnamedResultKey(child.id));
  if (child.writes_to !== parent.writes_to) dropScope(state, child.writes_to);
}

export function discardBlock(state: RunState, frame: Frame, block: Block): void {
  for (const child of block.children) discardChild(state, frame, child);
  discardStored(state, block);
}
