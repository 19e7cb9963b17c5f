// A caller's answer to a turn, which may be for one step, for several that are open together, or for a batch.

import type { Answer } from "../../types/runs.ts";
import { batchIn, firstAnswer, takeLaterPieces } from "../batch/results.ts";
import { catchUp } from "../catch-up.ts";
import type { RunState } from "../state/run-state.ts";
import { openTasks } from "../state/step-context.ts";
import { partsOf, TOO_LATE } from "./addressing.ts";
import { applyPart, screenParts } from "./answers.ts";

/** Gives the reason where the answer is refused. `namesTurn` makes the same answer again a repeat, and no new try. */
export function takeAnswer(state: RunState, turn: number, given: Answer, namesTurn: boolean): string | undefined {
  const batch = batchIn(state, given, turn);
  const answer = batch ? firstAnswer(batch, given) : given;
  const addressed = answer ? partsOf(state, answer, turn) : [];
  catchUp(state, false);
  const stillOpen = new Set(openTasks(state).map(({ task }) => task.id));
  const inTime = addressed.filter(({ task }) => stillOpen.has(task.id));
  if (inTime.length < addressed.length && given.result !== undefined) state.note(TOO_LATE);
  // To end a run without a result leaves its step undone.
  const parts = inTime.filter(
    ({ context, result, error }) =>
      !given.stop || (result ?? error) !== undefined || context.action.hasIncidentalResult,
  );
  const refusal = screenParts(parts, !namesTurn);
  if (refusal) return refusal;
  for (const part of parts) applyPart(part);
  // A batch whose first step has no result is asked for again, all of it.
  if (batch && !answer) batch.open.task.turn = undefined;
  if (batch && inTime.length === addressed.length) takeLaterPieces(state, batch);
  state.isStopping = given.stop === true;
  state.head.answered = true;
  return undefined;
}
