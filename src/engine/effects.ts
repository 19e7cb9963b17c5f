import { evaluateExpression } from "../language/conditions.ts";
import { renderText, renderValue } from "../language/templates.ts";
import { StepwiseError } from "../shared/errors.ts";
import { asNumber, type Json, type Lookup, quoted, shorten } from "../shared/values.ts";
import type { Action } from "../workflow/schema.ts";
import { openBlock } from "./blocks/blocks.ts";
import { calledWorkflow } from "./blocks/sub-workflow.ts";
import { openCall } from "./events/calls.ts";
import { runBranch } from "./flow/branching.ts";
import { fail } from "./flow/failure.ts";
import { complete, completeQuietly, finish, recordVisit } from "./flow/movement.ts";
import { resultFault } from "./flow/results.ts";
import type { StepContext } from "./state/step-context.ts";
import { decide, openTask, startDeadline } from "./state/tasks.ts";
import { variableOf } from "./state/variables.ts";

const LONGEST_WAIT_MS = 10 * 365 * 24 * 3600 * 1000;

function askModel(context: StepContext): void {
  openTask(context, { kind: "model", ask: "work" });
}

/** `count + 1` and `{{count}} + 1` are expressions. Any other text with placeholders is a template. */
function computeValue(value: Json, lookup: Lookup): Json | undefined {
  if (typeof value !== "string") return renderValue(value, lookup);
  if (!/\{[{%]/.test(value)) return evaluateExpression(value, lookup);
  const hasOperator = /\}\} [-+*/%<>=!&|]+ | [-+*/%<>=!&|]+ \{\{/.test(value);
  return (hasOperator ? evaluateExpression(value, lookup) : undefined) ?? renderValue(value, lookup);
}

function transform(context: StepContext): void {
  const { step } = context;
  const value = step.value === undefined ? undefined : computeValue(step.value, context.lookup);
  const fault = value === undefined ? undefined : resultFault(step, value);
  if (value === undefined) askModel(context);
  else if (fault) fail(context, { message: fault });
  else complete(context, variableOf(value));
}

function assert(context: StepContext): void {
  const { condition = true, message } = context.step;
  const holds = decide(context, condition);
  if (holds) completeQuietly(context, variableOf(true));
  else if (holds === false)
    fail(context, { message: message ? renderText(message, context.lookup) : `Assertion failed: ${condition}` });
}

function end(context: StepContext): void {
  const { id, status, message: template } = context.step;
  const message = template === undefined ? undefined : shorten(renderText(template, context.lookup), 4000);
  if (status !== "failed") {
    recordVisit(context, "done");
    finish(context, { kind: "end", message });
    return;
  }
  const error = message ?? `Step ${id} ended the workflow as failed.`;
  recordVisit(context, "failed", error);
  finish(context, { kind: "failed", message: error, step_id: id });
}

function wait(context: StepContext): void {
  const given = renderValue(context.step.duration_ms ?? 0, context.lookup);
  const duration = asNumber(given);
  if (duration === undefined || duration < 0 || duration > LONGEST_WAIT_MS) {
    throw new StepwiseError(`duration_ms is ${quoted(given)}. It must be milliseconds, up to ten years.`);
  }
  if (duration === 0) complete(context);
  else openTask(context, { kind: "timer", until: context.state.now + duration });
}

function approval(context: StepContext): void {
  openTask(context, { kind: "approval" });
  startDeadline(context);
}

export function checkpointName({ step, lookup }: StepContext): string {
  return shorten(renderText(step.checkpoint_name ?? String(step.id), lookup), 200);
}

const ACTIONS: Partial<Record<Action, (context: StepContext) => void>> = {
  transform,
  assert,
  end,
  wait,
  approval,
  branch: runBranch,
  checkpoint: (context) => completeQuietly(context, variableOf(checkpointName(context))),
  tool_call: openCall,
  shell: openCall,
  loop: openBlock,
  parallel: openBlock,
  retry: openBlock,
  // A run that only tries a workflow out may leave a sub-workflow unpinned, and supply its result.
  workflow: (context) => (calledWorkflow(context) === undefined ? askModel(context) : openBlock(context)),
};

/** Does what the current step needs: all of it, or up to a task or a block. */
export function perform(context: StepContext): void {
  (ACTIONS[context.step.action] ?? askModel)(context);
}
