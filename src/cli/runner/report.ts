// What the commands say about a run.

import type { ProgressEvent } from "../../api/progress.ts";
import type { StepRecord } from "../../render/journal-view.ts";
import { approvalText, positionFields } from "../../render/run-view.ts";
import { usageText } from "../../render/usage.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { oneLine, toText } from "../../shared/values.ts";
import type { RunView } from "../../types/runs.ts";
import { formatDuration, isoTime, print } from "../output.ts";

export const EXIT_UNFINISHED = 2;

export function stepLine({ step_id: id, outcome, ms, error }: StepRecord): string {
  const time = outcome === "skipped" ? "" : ` in ${formatDuration(ms)}`;
  return `Step ${id} ${outcome}${time}${error ? `: ${oneLine(error)}` : ""}`;
}

export function progressLine(event: ProgressEvent): string {
  if (event.type === "run") return `Run ${event.id}`;
  if (event.type === "end") return `  ${stepLine(event.step)}`;
  const work = event.until === undefined ? event.title : `waiting until ${isoTime(event.until)}`;
  return `[${event.number}/${event.count}] Step ${event.id}: ${work}`;
}

/** A run's ending in the shape that a model gets it, but with every value whole, or else where the run stands. */
export function outcomeOf(run: RunView): object {
  const { id, status, message, error, failed_step = null, ended_early, notes, variables, approvals, missing } = run;
  const { questions, usage } = run;
  const waitsFor = { approvals, ...(questions.length > 0 && { questions }), ...(missing.length > 0 && { missing }) };
  if (!hasEnded(status)) return { ...positionFields(run), ...waitsFor, usage };
  return {
    status,
    execution_id: id,
    message,
    ...(status === "failed" && { error, failed_step }),
    ended_early,
    handled: run.handled,
    usage,
    ...(notes.length > 0 && { notes }),
    final_variables: variables,
    omitted: [],
  };
}

/** Prints how a run ended and its outputs, or else where it stands. */
export function printOutcome(run: RunView): void {
  const { status, message = "", steps, variables } = run;
  if (!hasEnded(status)) {
    print(`The run is ${status}${steps[0] ? ` at step ${steps[0].id}` : ""}.`);
    const questions = run.questions.map(({ step_id: id, message }) => `Step ${id} needs a person's answer: ${message}`);
    print(...run.approvals.map(approvalText), ...questions, ...run.missing);
    return;
  }
  const step = run.failed_step === undefined ? "" : ` at step ${run.failed_step}`;
  print(status === "failed" ? `${message}${step}: ${run.error}` : message, ...run.notes);
  for (const { step_id: id, error } of run.handled ?? []) print(`Handled: step ${id} failed: ${oneLine(error)}`);
  if (run.usage) print(`Agents: ${usageText(run.usage)}`);
  for (const name of run.outputs) print(`${name}: ${toText(variables[name] ?? null)}`);
}
