// The failures that did not stop a run. They are in the memo, so a rewind forgets them.

import type { StepId } from "../../actions/fields.ts";
import type { StepError } from "../../types/runs.ts";
import type { RunState } from "./run-state.ts";
import type { StepContext } from "./step-context.ts";

const COUNT = "handled";
const AWAITING = "unhandled";

/** A failure whose handler the run has yet to reach. Another failure beside it may keep the run from getting there. */
type Awaiting = { workflow: number; target: string; step_id: StepId; error: string };

export function recordHandled(state: RunState, { step_id, error }: StepError): void {
  const count = Number(state.memo.get(COUNT) ?? 0);
  state.memo.set(`${COUNT}:${count}`, { step_id, error });
  state.memo.set(COUNT, count + 1);
}

export function handledFailures(state: RunState): StepError[] {
  const count = Number(state.memo.get(COUNT) ?? 0);
  return Array.from({ length: count }, (_, index) => state.memo.get(`${COUNT}:${index}`) as unknown as StepError);
}

export function unhandledFailures(state: RunState): Awaiting[] {
  return (state.memo.get(AWAITING) as Awaiting[] | undefined) ?? [];
}

export function awaitHandler({ state, frame }: StepContext, target: string, failure: StepError): void {
  state.memo.set(AWAITING, [...unhandledFailures(state), { workflow: frame.workflow, target, ...failure }]);
}

/** Every failure that named this handler is now handled. */
export function reachHandler({ state, frame }: StepContext, target: string): void {
  const awaiting = unhandledFailures(state);
  const reached = awaiting.filter((failure) => failure.workflow === frame.workflow && failure.target === target);
  for (const failure of reached) recordHandled(state, failure);
  state.memo.set(
    AWAITING,
    awaiting.filter((failure) => !reached.includes(failure)),
  );
}
