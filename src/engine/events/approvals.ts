import { fail } from "../flow/failure.ts";
import { complete } from "../flow/movement.ts";
import type { OpenTask } from "../state/step-context.ts";
import { progressOf } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";

/** Who decides an approval that nobody has. */
export const TIMEOUT = "timeout";

export interface Decision {
  approved: boolean;
  by: string;
  comment?: string;
}

export function applyDecision({ context, task }: OpenTask<"approval">, { approved, by, comment }: Decision): void {
  const { state, frame } = context;
  const record = { approved, by, at: new Date(state.now).toISOString(), ...(comment && { comment }) };
  const verdict = `${approved ? "Approved" : "Denied"} by ${by}${comment ? `: ${comment}` : "."}`;
  // A call that a person has allowed is still the server's to vouch for.
  if (by !== TIMEOUT && !(approved && task.for_call)) progressOf(context).by = "person";
  if (!approved) {
    // Like an approval, a denial is a result only where the workflow names it. Otherwise it would outlast a resume.
    fail(context, { message: verdict, result: context.step.save_result_as === undefined ? undefined : record });
  } else if (task.for_call) {
    frame.task = { id: task.id, label: task.label, kind: "call", approved: true };
    // The call has the step's whole time limit for itself.
    if (frame.progress) frame.progress.deadline = undefined;
  } else {
    state.note(`Step ${task.label}: ${verdict}`);
    complete(context, variableOf(record));
  }
}
