// What a run needs of a person.

import type { Run } from "../../engine/data/run.ts";
import { optionsOf } from "../../engine/flow/branching.ts";
import { inspect, pendingApprovals, pendingQuestions } from "../../engine/inspect.ts";
import { isLeftToPerson, isMessage } from "../../engine/state/people.ts";
import type { Environment } from "../../engine/state/run-state.ts";
import { type OpenTask, openTasks, type StepContext } from "../../engine/state/step-context.ts";
import { messageOf } from "../../shared/errors.ts";
import { UNCUT } from "../budget.ts";
import { callLines } from "../instruction.ts";
import { stepText } from "../run-view.ts";
import type { PersonStep, Requests } from "./types.ts";

function wantedBy(open: OpenTask<"model">): Pick<PersonStep, "wants" | "options"> {
  const { ask } = open.task;
  if (ask === "work") return { wants: isMessage(open) ? "message" : "result" };
  if (ask !== "choice") return { wants: ask };
  const targets = optionsOf(open.context).map(({ target }) => target);
  return { wants: ask, options: [...new Set(targets)] };
}

function messageIn({ action, step, lookup }: StepContext): string {
  try {
    const effect = action.begin?.(step, lookup);
    return effect?.type === "tell" ? effect.text() : "";
  } catch (error) {
    return `This message cannot be shown. ${messageOf(error)}`;
  }
}

function personStep(run: Run, open: OpenTask<"model">): PersonStep {
  const { context, task } = open;
  const text = isMessage(open) ? messageIn(context) : stepText(run, task.id, context.state.environment);
  return { task: task.id, step_id: task.label, text, ...wantedBy(open) };
}

export function requestsOf(run: Run, environment: Environment | undefined): Requests {
  const state = inspect(run, environment);
  const left = openTasks(state, "model").filter(isLeftToPerson);
  return {
    approvals: pendingApprovals(state).map(({ call, ...approval }) => ({
      ...approval,
      call: call && callLines(call, UNCUT).join("\n"),
    })),
    questions: pendingQuestions(state),
    personSteps: left.map((open) => personStep(run, open)),
  };
}
