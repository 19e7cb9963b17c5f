// What a run needs of a person.

import type { Run } from "../../engine/data/run.ts";
import { optionsOf } from "../../engine/flow/branching.ts";
import { inspect, pendingApprovals, pendingQuestions } from "../../engine/inspect.ts";
import { isLeftToPerson, isMessage } from "../../engine/state/people.ts";
import type { Environment } from "../../engine/state/run-state.ts";
import { type OpenTask, openTasks } from "../../engine/state/step-context.ts";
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

function personStep(run: Run, open: OpenTask<"model">): PersonStep {
  const { context, task } = open;
  const text = stepText(run, task.id, context.state.environment);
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
