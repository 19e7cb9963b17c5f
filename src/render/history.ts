// The steps that a run has taken, each with its receipt.

import type { StepId } from "../actions/fields.ts";
import { type EntryOutline, type PlacedVisit, type Visit, visitsAfter } from "../engine/data/journal.ts";
import type { Origin } from "../engine/data/run.ts";
import { stepName } from "./journal-view.ts";

/** `by` and `at` are null for a step that was taken in format 1. */
export interface Receipt extends Pick<Visit, "outcome" | "ms" | "error" | "tools_seen" | "not_enforced"> {
  step_id: StepId;
  pass: number | null;
  by: NonNullable<Visit["by"]> | null;
  at: string | null;
}

/** The visits on the way to where a run stands, in the order in which they ended. A rewind abandons some. */
export function visitsIn(journal: EntryOutline[]): Visit[] {
  return journal
    .reduce<PlacedVisit[]>((before, entry) => visitsAfter(before, entry, journal), [])
    .map(({ visit }) => visit);
}

export function historyOf(origin: Origin, journal: EntryOutline[]): Receipt[] {
  return visitsIn(journal).map(({ workflow, step_id: id, pass = null, outcome, by = null, at, ...rest }) => ({
    step_id: stepName(origin, workflow, id),
    pass,
    outcome,
    by,
    at: at === undefined ? null : new Date(at).toISOString(),
    ...rest,
  }));
}
