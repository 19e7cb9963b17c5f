// Moves a run to another revision of its workflow.

import { StepwiseError } from "../../shared/errors.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { isRequired } from "../../workflow/inputs.ts";
import { lateFieldOf } from "../../workflow/late-fields.ts";
import { declaredMemory } from "../../workflow/memory.ts";
import type { Workflow } from "../../workflow/schema.ts";
import type { Origin } from "../data/run.ts";
import { resume, resumePoint } from "../events/control.ts";
import type { RunState } from "../state/run-state.ts";
import { openTasks, variableKey } from "../state/step-context.ts";
import { closeTask } from "../state/tasks.ts";
import { define, ROOT_SCOPE, variableOf } from "../state/variables.ts";
import { gateFault } from "./gates.ts";
import { placeFault, placesOf } from "./place.ts";

function hasVariable(state: RunState, name: string): boolean {
  return state.variables.get(variableKey(ROOT_SCOPE, name)) !== undefined;
}

/** What a run gets only at its start, and what it began under. */
function termsFault(state: RunState, workflows: Origin["workflows"]): string | undefined {
  const [{ workflow: before }] = state.origin.workflows;
  const [{ workflow: after }] = workflows;
  if (before.enforce === true && after.enforce !== true) return "drops enforce";
  const raised = (["max_agent_calls", "max_cost_usd"] as const).find(
    (limit) => (lateFieldOf(after, limit) ?? Infinity) > (lateFieldOf(before, limit) ?? Infinity),
  );
  if (raised) return `raises ${raised}`;
  const inputs = Object.entries(after.inputs ?? {});
  const [needed] = inputs.find(([name, input]) => isRequired(input) && !hasVariable(state, name)) ?? [];
  if (needed !== undefined) return `needs the input ${needed}, which this run lacks`;
  const loaded = new Set(state.origin.workflows.flatMap(({ id, workflow }) => memoryKeys(id, workflow)));
  const lacksMemory = workflows.some(({ id, workflow }) => memoryKeys(id, workflow).some((key) => !loaded.has(key)));
  return lacksMemory ? "uses memory that this run has not read" : undefined;
}

function memoryKeys(id: string, workflow: Workflow): string[] {
  return Object.keys(declaredMemory(workflow) ?? {}).map((key) => `${id} ${key}`);
}

/** A failed run is resumed first, since a mended workflow is what it most often needs. */
export function upgrade(state: RunState, workflows: Origin["workflows"]): void {
  const { head, origin } = state;
  if (resumePoint(head)) resume(state);
  else if (hasEnded(head.status))
    throw new StepwiseError(`This run has ended as ${head.status}. Start a new one.`, "conflict");
  const [{ workflow, revision }] = workflows;
  const fault =
    termsFault(state, workflows) ??
    placeFault(head.root, origin.workflows[0].workflow, workflow) ??
    gateFault({ all: origin.workflows, index: 0 }, { all: workflows, index: 0 }, placesOf(head.root));
  if (fault) {
    const fix = `The run stays at revision ${origin.workflows[0].revision}. Finish it there, or cancel it and start a new one.`;
    throw new StepwiseError(`This run cannot be upgraded. Revision ${revision} ${fault}. ${fix}`, "conflict");
  }
  // The model's open steps begin again, in their new words.
  for (const { context } of openTasks(state, "model")) {
    if (context.frame.workflow !== 0) continue;
    closeTask(context);
    if (!context.frame.block) context.frame.progress = undefined;
  }
  state.origin = { ...origin, workflows };
  head.version = workflow.version;
  for (const [name, { default: value }] of Object.entries(workflow.inputs ?? {})) {
    if (value !== undefined && !hasVariable(state, name)) define(state, ROOT_SCOPE, name, variableOf(value));
  }
  state.note(
    `The run is now at revision ${revision} (version ${workflow.version}). The steps that it has done stay done.`,
  );
}
