// Moves every frame on until it has ended or waits for something.

import { decideCondition } from "../language/conditions.ts";
import { StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { copyOf } from "../shared/values.ts";
import { abortBlock, closeBlock, growBlock, reapChild } from "./blocks/blocks.ts";
import type { Block, Outcome } from "./data/run.ts";
import { perform } from "./effects.ts";
import { fail } from "./flow/failure.ts";
import { yieldsToHandler } from "./flow/handlers.ts";
import { abandon, endPath, interrupt, moveOn, recordVisit } from "./flow/movement.ts";
import type { RunState } from "./state/run-state.ts";
import { StepContext } from "./state/step-context.ts";
import { decide, progressOf } from "./state/tasks.ts";

/** Steps that overlap are rewound with their block, so only a checkpoint among them is marked. */
function markRewindPoint(context: StepContext): void {
  const { state, frame, step } = context;
  const checkpoint = context.action.checkpoint?.(step, context.lookup);

  if (frame.role === "retry" || (context.overlaps && checkpoint === undefined)) return;
  // One entry may hold thousands of the server's passes, and keeps a mark only for the last. A batch holds few.
  const pass = state.origin.pace && context.action.isForModel?.(step) ? context.pass?.index : undefined;
  const key = `${frame.workflow}:${step.id}:${checkpoint}:${pass}`;
  const mark = {
    workflow: frame.workflow,
    step_id: String(step.id),
    checkpoint,
    writes: state.writes.length,
    visits: state.visits.length,
  };
  // Deleting first keeps the marks in the order in which they were made.
  state.marks.delete(key);
  state.marks.set(key, copyOf({ ...mark, root: state.head.root }));
}

/** Counts a step against `max_steps`. No error handling catches this, but clean-up gets an allowance of its own. */
function isWithinLimit(context: StepContext): boolean {
  const { state } = context;
  const limit = state.origin.workflows[0].workflow.max_steps ?? LIMITS.defaultMaxSteps;
  const isCleaningUp = context.stack.some(({ frame }) => frame.closing);
  if (state.head.steps_taken < limit + (isCleaningUp ? LIMITS.defaultMaxSteps : 0)) {
    state.head.steps_taken++;
    return true;
  }
  const message = `The run reached max_steps (${limit}). Look for a loop that never ends, or raise max_steps.`;
  const outcome: Outcome = { kind: "failed", message, step_id: context.step.id };

  if (isCleaningUp) abandon(state, outcome);
  else interrupt(new StepContext(state), outcome);
  return false;
}

/** Whether a step's `if` holds. The model is never asked about an approval's, since "false" would pass the approval. */
function isAdmitted(context: StepContext): boolean | undefined {
  const { if: condition } = context.step;
  if (condition === undefined) return true;
  return context.action.isGate ? decideCondition(condition, context.lookup) !== false : decide(context, condition);
}

/** Takes the current step as far as it goes. False means that it may not begin now. */
function takeStep(context: StepContext): boolean {
  const { state, frame } = context;
  // There is no pausing while a run is being ended, so a cycle of routing steps is cut short instead.
  if (state.isStopping && state.visits.length > LIMITS.steps + LIMITS.openSteps) return false;
  const isNew = !frame.progress;
  if (isNew && yieldsToHandler(context)) return true;
  if (isNew || (frame.progress?.attempt ?? 1) > 1) {
    if (!state.isStopping && state.shouldPause()) state.head.paused = true;
    if (state.head.paused) return false;
    if (!isWithinLimit(context)) return true;
  }
  if (isNew) markRewindPoint(context);
  const progress = progressOf(context);
  if (!progress.admitted) {
    const admitted = isAdmitted(context);
    if (admitted === undefined) return true;
    if (!admitted) {
      recordVisit(context, "skipped");
      frame.skipped = true;
      moveOn(context);
      return true;
    }
    progress.admitted = true;
    progress.by = undefined;
  }
  // Steps that only say where to go still run when the model ends a run, to find out if work was left.
  if (state.isStopping && !context.action.routing) return false;
  perform(context);
  return true;
}

/** Moves a block on. False means that it waits. */
function settleBlock(context: StepContext, block: Block): boolean {
  let moved = false;
  for (const child of context.children) {
    settleFrame(child);
    if (context.frame.block !== block) return true;
    if (!child.frame.outcome) continue;
    reapChild(context, block, child, child.frame.outcome);
    moved = true;
  }
  if (context.state.head.paused) return false;
  if (moved || growBlock(context, block)) return true;
  if (block.children.length > 0 || context.frame.task) return false;
  closeBlock(context, block);
  return true;
}

/** Runs `work`, and makes an error in the workflow's own data, such as a template past its limits, fail the step. */
export function failingStepOnError(context: StepContext, work: () => boolean | undefined): boolean {
  try {
    return work() ?? true;
  } catch (error) {
    if (!(error instanceof StepwiseError) || context.frame.at === null) throw error;
    const { block } = context.frame;
    if (block) abortBlock(context, block, { kind: "failed", message: error.message });
    else fail(context, { message: error.message });
    return true;
  }
}

function settleFrame(context: StepContext): void {
  const { state, frame } = context;
  while (!frame.outcome && !frame.task && !state.head.root.outcome) {
    const { block } = frame;
    if (frame.at === null) endPath(context, { kind: "done" });
    else if (!failingStepOnError(context, () => (block ? settleBlock(context, block) : takeStep(context)))) return;
  }
}

function refuseEarlyEnd(root: StepContext): void {
  const { outcome, closing } = root.frame;
  const enforced = outcome || closing ? undefined : root.tree.find(({ isEnforced }) => isEnforced);
  if (!enforced) return;
  throw new StepwiseError(
    (names) =>
      `"${enforced.workflow.name}" has steps left and is enforced, so it cannot be ended early. Nothing was stored. Send the result again without ${names.stopOption}, or give the run up with ${names.cancelRun}.`,
  );
}

export function settle(state: RunState): void {
  if (state.head.held) return;
  // A template would come out wrong without its filter, so the steps are left to a process that has it.
  if (state.missingFilters.length > 0 && !state.head.root.outcome) {
    state.head.paused = true;
    return;
  }
  state.head.paused = undefined;
  const root = new StepContext(state);
  settleFrame(root);
  if (!state.isStopping) return;
  state.isStopping = false;
  refuseEarlyEnd(root);
  interrupt(root, { kind: "stopped", reason: "early" });
  settleFrame(root);
}
