import type { StepId } from "../../actions/fields.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { quoted, shorten } from "../../shared/values.ts";
import { leave, recordVisit } from "../flow/movement.ts";
import type { RunState } from "../state/run-state.ts";
import { progressOf } from "../state/tasks.ts";
import { answerableTasks, type ModelTask } from "./addressing.ts";

const LONGEST_REASON = 2000;

/** Only the model's own work can be skipped. An approval, a command of the server's and a condition never can. */
export function maySkip({ context, task }: ModelTask): boolean {
  return context.step.optional === true && task.ask === "work";
}

export function skip(state: RunState, reason: string, label: StepId | undefined): void {
  const tasks = answerableTasks(state, state.head.turn);
  const [open, another] = tasks.filter(({ task }) => String(label ?? task.label) === String(task.label));
  const labels = tasks.map(({ task }) => task.label).join(", ");
  if (tasks.length === 0) throw new StepwiseError("No step of yours is open, so none can be skipped.", "conflict");
  if (!open) throw new StepwiseError(`step_id: step ${quoted(label)} is not open. Open now: ${labels}.`, "conflict");
  if (another) throw new StepwiseError(`Several steps are open (${labels}). Add step_id.`);
  if (!maySkip(open)) {
    const fix = "Do it, or send error if it cannot be done.";
    throw new StepwiseError(
      `Step ${open.task.label} is not marked optional, so it cannot be skipped. ${fix}`,
      "forbidden",
    );
  }
  const { context } = open;
  progressOf(context).by = "model";
  recordVisit(context, "skipped", { reason: shorten(reason, LONGEST_REASON) });
  state.note(`Step ${open.task.label} was skipped.`);
  context.frame.skipped = true;
  leave(context);
}
