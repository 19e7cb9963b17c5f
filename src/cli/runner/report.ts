// What the commands say about a run.

import type { Visit } from "../../engine/data/journal.ts";
import { hasEnded, type Origin, type Run } from "../../engine/data/run.ts";
import { inspect, metaOf, pendingApprovals } from "../../engine/inspect.ts";
import { endingText, finalVariables } from "../../render/ending.ts";
import { callLines } from "../../render/instruction.ts";
import { type JsonObject, toText } from "../../shared/values.ts";
import type { StepId } from "../../workflow/schema.ts";
import { formatDuration, isoTime, oneLine, print } from "../output.ts";

/** A length that no value reaches, since these readers cannot ask for the rest. */
export const UNCUT: number = Number.MAX_SAFE_INTEGER;

/** A step's id, after its workflow's name where that is a sub-workflow. */
export function stepName({ workflows }: Pick<Origin, "workflows">, workflow: number, id: StepId): StepId {
  return workflow === 0 ? id : `${workflows[workflow]?.workflow.name}/${id}`;
}

/** The steps that were not skipped, in the order in which they ended. */
export function pathOf(origin: Origin, visits: Visit[]): StepId[] {
  const taken = visits.filter(({ outcome }) => outcome !== "skipped");
  return taken.map(({ workflow, step_id: id }) => stepName(origin, workflow, id));
}

export function visitLine(origin: Origin, { workflow, step_id: id, outcome, ms, error }: Visit): string {
  const time = outcome === "skipped" ? "" : ` in ${formatDuration(ms)}`;
  return `Step ${stepName(origin, workflow, id)} ${outcome}${time}${error ? `: ${oneLine(error)}` : ""}`;
}

export function approvalLines(run: Run): string[] {
  return pendingApprovals(inspect(run)).flatMap(({ step_id: id, message, call }) => [
    `Step ${id} needs a person's approval: ${message}`,
    ...(call ? callLines(call, UNCUT) : []),
  ]);
}

export function variablesOf(run: Run): JsonObject {
  const { variables } = finalVariables(inspect(run));
  return Object.fromEntries([...variables].map(([name, { value }]) => [name, value]));
}

function endingOf(run: Run): JsonObject & { message: string; notes?: string[] } {
  const ending = JSON.parse(endingText(inspect(run), UNCUT));
  // The model's version of this message points to a tool.
  if (run.head.status === "failed") ending.message = `Workflow "${run.origin.workflows[0].workflow.name}" failed`;
  return { ...ending, final_variables: variablesOf(run), omitted: [] };
}

/** A run's ending with every value whole, or else where it stands. */
export function outcomeOf(run: Run): object {
  if (hasEnded(run.head.status)) return endingOf(run);
  const state = inspect(run);
  return {
    ...metaOf(state),
    approvals: pendingApprovals(state).map(({ task: _, deadline, ...approval }) => ({
      ...approval,
      deadline: deadline && isoTime(deadline),
    })),
  };
}

/** Prints how a run ended and its outputs, or else where it stands. */
export function printOutcome(run: Run): void {
  const { status, ending } = run.head;
  const state = inspect(run);
  if (!hasEnded(status)) {
    const { step_id: step } = metaOf(state);
    print(`The run is ${status}${step === null ? "" : ` at step ${step}`}.`, ...approvalLines(run));
    return;
  }
  const { message, notes = [] } = endingOf(run);
  const step = ending?.failed_step === undefined ? "" : ` at step ${ending.failed_step}`;
  print(status === "failed" ? `${message}${step}: ${ending?.error}` : message, ...notes);
  const { variables, outputs } = finalVariables(state);
  for (const name of outputs) print(`${name}: ${toText(variables.get(name)?.value ?? null)}`);
}
