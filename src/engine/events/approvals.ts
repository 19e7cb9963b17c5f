import type { Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { ownNames } from "../../workflow/built-in-variables.ts";
import { fail } from "../flow/failure.ts";
import { complete } from "../flow/movement.ts";
import type { OpenTask } from "../state/step-context.ts";
import { progressOf } from "../state/tasks.ts";
import { define, variableOf } from "../state/variables.ts";

/** Who decides an approval that nobody has. */
export const TIMEOUT = "timeout";

export interface Decision {
  approved: boolean;
  by: string;
  comment?: string;
  /** With a denial: what must change. The run then goes back to the approval's `on_changes` step. */
  changes?: string;
}

/** A step that a `retry` repeats runs alone, and so could not go back. */
export function changesTargetOf({ context, task }: OpenTask<"approval">): Step | undefined {
  return task.for_call || context.frame.role === "retry" ? undefined : context.outline.changesTarget(context.step);
}

function sendBack({ context, task }: OpenTask<"approval">, by: string, changes: string): void {
  const { state, workflow } = context;
  const target = changesTargetOf({ context, task });
  if (!target) {
    const fix = "Nothing was decided. Approve it, or deny it with a comment.";
    throw new StepwiseError(`Step ${task.label} has no on_changes step to go back to. ${fix}`);
  }
  if (!ownNames(workflow).has("changes")) {
    // A concurrent pass needs its own, and a step outside the loop needs the workflow's.
    for (const scope of new Set([context.home.frame.writes_to, context.frame.writes_to])) {
      define(state, scope, "changes", variableOf(changes));
    }
  }
  progressOf(context).by = "person";
  state.note(`Step ${task.label}: ${by} asked for changes, so the run went to step ${target.id}: ${changes}`);
  const record = variableOf({ approved: false, by, at: new Date(state.now).toISOString(), changes });
  complete(context, record, target.id);
}

export function applyDecision(open: OpenTask<"approval">, { approved, by, comment, changes }: Decision): void {
  if (!approved && changes !== undefined) {
    sendBack(open, by, changes);
    return;
  }
  const { context, task } = open;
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
