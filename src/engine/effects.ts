// Carries out what an action's definition says of a step.

import { termsFor } from "../actions/abilities.ts";
import type { Effect } from "../actions/definition.ts";
import { filtersIn, renderText } from "../language/templates.ts";
import type { Json } from "../shared/values.ts";
import { templatesOf } from "../workflow/usage.ts";
import { openBlock } from "./blocks/blocks.ts";
import { calledWorkflow } from "./blocks/sub-workflow.ts";
import { openCall } from "./events/calls.ts";
import { runBranch } from "./flow/branching.ts";
import { fail } from "./flow/failure.ts";
import { complete, endPath, recordVisit } from "./flow/movement.ts";
import { resultFault } from "./flow/results.ts";
import { agentFor } from "./state/agents.ts";
import type { StepContext } from "./state/step-context.ts";
import { askModel, decide, openCallTask, openTask, startDeadline } from "./state/tasks.ts";
import { requireFilled } from "./state/unfilled.ts";
import { variableOf } from "./state/variables.ts";

/** A step's words are filled in only when they are shown. A plugin's filter that throws must fail the step before then. */
function tryFilters({ pinned, step, lookup }: StepContext): void {
  if (!pinned.requires) return;
  for (const { text } of templatesOf(step)) if (filtersIn(text).length > 0) renderText(text, lookup);
}

function askForWork(context: StepContext): void {
  tryFilters(context);
  askModel(context, "work");
}

function tell(context: StepContext, { channel, text }: Extract<Effect, { type: "tell" }>): void {
  const { state, step } = context;
  const { server: share = {}, trigger } = state.origin;
  if (channel !== undefined && termsFor(share, { kind: "channel", name: channel })) {
    openCallTask(context, { action: "message", channel, text: text() });
  } else if (trigger && agentFor(context) !== undefined) {
    // An agent has no user to tell, and the run must not wait for a chat.
    state.warn(`Step ${step.id} has no configured channel, so nobody was told: ${text()}`);
    complete(context);
  } else {
    askForWork(context);
  }
}

function completeWith(context: StepContext, result: Json | undefined): void {
  if (result === undefined) {
    complete(context);
    return;
  }
  // An incidental result, such as a checkpoint's name, is not what `output` is about.
  const fault = context.action.hasIncidentalResult ? undefined : resultFault(context, result);
  if (fault) fail(context, { message: fault });
  else complete(context, variableOf(result));
}

function requireCondition(context: StepContext, { condition, failure }: Extract<Effect, { type: "require" }>): void {
  const holds = decide(context, condition);
  if (holds) complete(context, variableOf(true));
  else if (holds === false) fail(context, { message: failure() });
}

function end(context: StepContext, { status, message }: Extract<Effect, { type: "end" }>): void {
  if (status === "completed") {
    recordVisit(context, "done");
    endPath(context, { kind: "end", message });
    return;
  }
  const { id } = context.step;
  const error = message ?? `Step ${id} ended the workflow as failed.`;
  recordVisit(context, "failed", { error });
  endPath(context, { kind: "failed", message: error, step_id: id });
}

function awaitApproval(context: StepContext): void {
  tryFilters(context);
  openTask(context, { kind: "approval" });
  startDeadline(context);
}

const HANDLERS: { [Type in Effect["type"]]: (context: StepContext, effect: Extract<Effect, { type: Type }>) => void } =
  {
    ask: askForWork,
    tell,
    complete: (context, { result }) => completeWith(context, result),
    require: requireCondition,
    end,
    sleep: (context, { ms }) => openTask(context, { kind: "timer", until: context.state.now + ms }),
    approval: awaitApproval,
    branch: runBranch,
  };

/** Does what the current step needs: all of it, or up to a task or a block. */
export function perform(context: StepContext): void {
  const { action, step, lookup } = context;
  if (action.begin) {
    const effect = action.begin(step, lookup);
    HANDLERS[effect.type](context, effect as never);
  } else if (action.call) {
    const call = action.call(step, lookup);
    requireFilled(context, call);
    openCall(context, call);
  } else if (action.block === "workflow" && calledWorkflow(context) === undefined) {
    // A run that only tries a workflow out may leave a sub-workflow unpinned, and supply its result.
    askForWork(context);
  } else {
    openBlock(context);
  }
}
