// The steps that a run has taken, each with its receipt.

import type { StepId } from "../actions/fields.ts";
import type { Visit } from "../engine/data/journal.ts";
import { type EntryOutline, placedVisitsIn } from "../engine/data/journal-outline.ts";
import type { ResultMark } from "../engine/data/result-marks.ts";
import type { Origin, Run } from "../engine/data/run.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { Json } from "../shared/values.ts";
import { stepName } from "./journal-view.ts";

/** `get_execution` pages the whole result of a history's item under this name, followed by the item's number. */
export const RESULT_VARIABLE = "#result:";

const MOST_INTERVENTIONS = 10;

/** `by` and `at` are null for a step that was taken in format 1. */
export interface Receipt extends Pick<Visit, "outcome" | "ms" | "error" | "reason" | "tools_seen" | "not_enforced"> {
  step_id: StepId;
  pass: number | null;
  by: NonNullable<Visit["by"]> | null;
  at: string | null;
  result: Json;
  /** Where the result is cut: the variable under which `get_execution` gives all of it. */
  result_in?: string;
}

function resultFields(mark: ResultMark | undefined, number: number): Pick<Receipt, "result" | "result_in"> {
  if (!mark || "value" in mark) return { result: mark ? mark.value : null };
  const result = `${mark.start ?? ""}… [cut: ${mark.bytes} bytes in all]`;
  return mark.digest ? { result, result_in: RESULT_VARIABLE + number } : { result };
}

export function historyOf(origin: Origin, journal: EntryOutline[]): Receipt[] {
  return placedVisitsIn(journal).map(({ visit }, index) => {
    const { workflow, step_id: id, pass = null, outcome, by = null, at, result, ...rest } = visit;
    const time = at === undefined ? null : new Date(at).toISOString();
    return {
      step_id: stepName(origin, workflow, id),
      pass,
      outcome,
      by,
      at: time,
      ...rest,
      ...resultFields(result, index + 1),
    };
  });
}

/** As many items from `offset` on as fit `maxLength`, and at least one. */
export function historyText({ origin, head }: Run, journal: EntryOutline[], offset: number, maxLength: number): string {
  const all = historyOf(origin, journal);
  if (offset > all.length) throw new StepwiseError(`offset: the history has only ${all.length} items.`);
  const [{ workflow, revision }] = origin.workflows;
  const interventions = journal
    .flatMap(({ intervention }) => intervention ?? [])
    .map(({ at, by = "the model", ...rest }) => ({ ...rest, by, at: new Date(at).toISOString() }));
  const fields = {
    execution_id: origin.id,
    workflow_name: workflow.name,
    version: workflow.version,
    revision,
    status: head.status,
    ...head.ending,
    inputs: origin.inputs,
    trigger: origin.trigger,
    ...(interventions.length > 0 && offset === 0 && { interventions: interventions.slice(-MOST_INTERVENTIONS) }),
    ...(interventions.length > MOST_INTERVENTIONS && { intervention_count: interventions.length }),
    total: all.length,
  };
  let room = maxLength - JSON.stringify(fields).length - 50;
  let end = offset;
  for (; end < all.length; end++) {
    room -= JSON.stringify(all[end]).length + 1;
    if (room < 0 && end > offset) break;
  }
  return JSON.stringify({ ...fields, history: all.slice(offset, end), next_offset: end < all.length ? end : null });
}
