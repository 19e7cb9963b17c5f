// A run's journal as plain data.

import type { StepId } from "../actions/fields.ts";
import type { Entry, RecordedEvent, Visit } from "../engine/data/journal.ts";
import type { Origin } from "../engine/data/run.ts";
import type { RunStatus } from "../shared/run-status.ts";

/** A step that ended. */
export interface StepRecord extends Pick<Visit, "outcome" | "ms" | "error"> {
  /** After its workflow's name, where that is a sub-workflow. */
  step_id: StepId;
}

export interface JournalEntry {
  seq: number;
  at: string;
  status: RunStatus;
  event: RecordedEvent;
  refusal?: string;
  steps: StepRecord[];
}

export function stepName({ workflows }: Pick<Origin, "workflows">, workflow: number, id: StepId): StepId {
  return workflow === 0 ? id : `${workflows[workflow]?.workflow.name}/${id}`;
}

export function stepRecords(origin: Origin, visits: Visit[]): StepRecord[] {
  return visits.map(({ workflow, step_id: id, outcome, ms, error }) => ({
    step_id: stepName(origin, workflow, id),
    outcome,
    ms,
    ...(error && { error }),
  }));
}

export function journalEntry(origin: Origin, { seq, event, refusal, visits, head }: Entry): JournalEntry {
  const at = new Date(head.updated_at).toISOString();
  return { seq, at, status: head.status, event, refusal, steps: stepRecords(origin, visits) };
}

/** The steps that were not skipped, in the order in which they ended. */
export function stepsTaken(records: StepRecord[]): StepId[] {
  return records.filter(({ outcome }) => outcome !== "skipped").map(({ step_id: id }) => id);
}
