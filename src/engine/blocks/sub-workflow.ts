import { renderValue } from "../../language/templates.ts";
import type { JsonObject } from "../../shared/values.ts";
import { resolveInputs } from "../../workflow/inputs.ts";
import { outlineOf } from "../../workflow/outline.ts";
import type { Workflow } from "../../workflow/schema.ts";
import type { Frame, Variable } from "../data/run.ts";
import { type Arrange, collect, collected, combined } from "../state/block-rows.ts";
import { exposeMemory } from "../state/memory.ts";
import type { RunState } from "../state/run-state.ts";
import { type StepContext, variableKey } from "../state/step-context.ts";
import { define, lastResult, variableOf } from "../state/variables.ts";
import { type BlockKind, childFrame } from "./block-kind.ts";

/** The index of the pinned workflow that the current step calls. */
export function calledWorkflow(context: StepContext): number | undefined {
  const { calls } = context.pinned;
  return Object.hasOwn(calls, context.step.id) ? calls[context.step.id] : undefined;
}

/** What a frame needs to begin a workflow. Its goal and rules are sent the first time only. */
export function beginWorkflow(
  state: RunState,
  index: number,
  workflow: Workflow,
  scope: number,
): Omit<Frame, "id" | "position"> {
  if (state.memo.get(`introduced:${index}`) === undefined) {
    state.memo.set(`introduced:${index}`, true);
    state.notices.introduce.push(index);
  }
  return {
    role: "workflow",
    workflow: index,
    scopes: [scope],
    writes_to: scope,
    at: outlineOf(workflow).main.ids[0] ?? null,
    deadline: workflow.timeout_ms ? state.now + workflow.timeout_ms : undefined,
  };
}

/** A workflow's declared outputs, or else its last result under that result's name. */
export function outputsOf(context: StepContext): [string, Variable][] {
  const { state, frame, workflow } = context;
  if (workflow.outputs?.length) {
    return workflow.outputs.flatMap((name) => {
      const variable = state.variables.get(variableKey(frame.writes_to, name));
      return variable ? [[name, variable] as [string, Variable]] : [];
    });
  }
  const last = lastResult(context);
  const prefix = variableKey(frame.writes_to, "");
  const unnamed = context.keyOf("result") ? "last_result" : "result";
  return last ? [[frame.last?.startsWith(prefix) ? frame.last.slice(prefix.length) : unnamed, last]] : [];
}

export const subWorkflow: BlockKind = {
  nextFrames(context, block) {
    const { state, step } = context;
    const index = calledWorkflow(context) ?? -1;
    const pinned = state.origin.workflows[index];
    if (block.started > 0 || !pinned) return [];
    const { workflow } = pinned;
    const inputs = resolveInputs(workflow, renderValue(step.inputs ?? {}, context.lookup) as JsonObject);
    for (const [name, value] of Object.entries(inputs)) define(state, block.id, name, variableOf(value));
    exposeMemory(state, pinned, block.id);
    return [childFrame(context, block, beginWorkflow(state, index, workflow, block.id))];
  },

  childEnded(context, block, child) {
    const outputs = outputsOf(child);
    const parts = outputs.map(([, variable]) => variable);
    const arrange: Arrange = (pick) => Object.fromEntries(outputs.map(([name, variable]) => [name, pick(variable)]));
    collect(block, child, combined(context, arrange, parts));
  },

  conclude(context, block) {
    return collected(context.state, block)[0];
  },
};
