import type { BlockName } from "../../actions/definition.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Block, Frame, Outcome, Variable } from "../data/run.ts";
import { fail } from "../flow/failure.ts";
import { mergeExit } from "../flow/handlers.ts";
import { DROPPED, endPath, finish, goToHandler, interrupt, leave, recordVisit } from "../flow/movement.ts";
import { discardChild, keepChild, stopBlock } from "../flow/resume-points.ts";
import { discardStored } from "../state/block-rows.ts";
import { saveResult } from "../state/save-result.ts";
import type { StepContext } from "../state/step-context.ts";
import { closeTask, startDeadline } from "../state/tasks.ts";
import { dropRow, unnamedResultKey } from "../state/variables.ts";
import type { BlockKind } from "./block-kind.ts";
import { loop } from "./loop.ts";
import { parallel } from "./parallel.ts";
import { retry } from "./retry.ts";
import { subWorkflow } from "./sub-workflow.ts";

const KINDS: Record<BlockName, BlockKind> = { loop, parallel, retry, workflow: subWorkflow };

function kindOf({ step, action }: StepContext): BlockKind {
  if (!action.block) throw new Error(`Step ${step.id} is not a block`);
  return KINDS[action.block];
}

export function openBlock(context: StepContext): void {
  context.frame.block = { id: context.state.newId(), children: [], started: 0 };
  startDeadline(context);
}

/** Stops a block's work. Its step fails, or its workflow ends, once the children have wound down. */
export function abortBlock(context: StepContext, block: Block, exit: Outcome): void {
  closeTask(context);
  stopBlock(block);
  if (block.exit?.kind !== "failed") block.exit = exit;
  if (context.frame.progress) context.frame.progress.deadline = undefined;
  for (const { frame } of context.tree) {
    if (frame.task?.kind !== "approval") continue;
    context.state.note(
      `Step ${frame.task.label} was not approved: step ${context.step.id} failed before anyone decided.`,
    );
  }
  for (const child of context.children) interrupt(child, DROPPED);
}

/** Takes an ended child out of its block. After a jump the others still finish, so that no open step is lost. */
export function reapChild(context: StepContext, block: Block, child: StepContext, outcome: Outcome): void {
  block.children = block.children.filter((frame) => frame !== child.frame);

  if (outcome.kind === "failed") {
    const inner = `Step ${outcome.step_id} of "${child.workflow.name}" failed: ${outcome.message}`;
    const isSubWorkflow = child.frame.role === "workflow" && outcome.step_id !== undefined;
    abortBlock(context, block, {
      ...outcome,
      message: isSubWorkflow ? inner : outcome.message,
      step_id: outcome.step_id ?? context.step.id,
    });
  }
  if (block.resume) {
    keepChild(block.resume, child.frame);
  } else if (outcome.kind === "stopped") {
    discardChild(context.state, context.frame, child.frame.resume ?? child.frame);
  } else {
    kindOf(context).childEnded?.(context, block, child);
    dropRow(context.state, unnamedResultKey(child.frame.id));
    if (outcome.kind !== "done" && child.frame.role !== "workflow") mergeExit(context, block, outcome);
  }
}

function leavesIn({ block }: Frame): number {
  return block?.children.length ? block.children.reduce((sum, child) => sum + leavesIn(child), 0) : 1;
}

function checkOpenSteps({ state }: StepContext, more: number): void {
  if (leavesIn(state.head.root) + more <= LIMITS.openSteps) return;
  throw new StepwiseError(`More than ${LIMITS.openSteps} steps would be open at once. Lower concurrency.`);
}

/** Starts the children that are due, and says whether there were any. */
export function growBlock(context: StepContext, block: Block): boolean {
  if (block.exit || context.frame.interrupt) return false;
  const frames = kindOf(context).nextFrames(context, block);
  // Nested blocks multiply, and every open step is in every journal entry.
  if (frames.length > 0 && block.children.length + frames.length > 1) checkOpenSteps(context, frames.length);
  block.children.push(...frames);
  return frames.length > 0;
}

function conclude(context: StepContext, block: Block): Variable | undefined {
  const result = kindOf(context).conclude?.(context, block);
  discardStored(context.state, block);
  return result;
}

function leaveBlock(context: StepContext, exit: Outcome): void {
  if (exit.kind === "end") endPath(context, exit);
  else if (exit.kind !== "jump") leave(context);
  else if (exit.failure && context.frame.role !== "retry")
    goToHandler(context, { target: exit.target, failure: exit.failure });
  else leave(context, exit.target);
}

/** Ends the step of a block that has no children left. What a stopped block stored stays, for a resumed run. */
export function closeBlock(context: StepContext, block: Block): void {
  const { frame } = context;
  const exit = block.exit ?? { kind: "done" };
  frame.block = undefined;
  if (frame.interrupt) {
    finish(context, frame.interrupt, block.resume);
  } else if (exit.kind === "failed") {
    fail(context, {
      message: exit.message,
      final: exit.final,
      block: block.resume,
      cause: exit.step_id === undefined ? undefined : exit,
    });
  } else {
    const result = conclude(context, block);
    if (result) saveResult(context, result);
    recordVisit(context, "done");
    leaveBlock(context, exit);
  }
}
