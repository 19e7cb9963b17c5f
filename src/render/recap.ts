import { type EntryOutline, placedVisitsIn } from "../engine/data/journal-outline.ts";
import type { Run } from "../engine/data/run.ts";
import { outlineOf } from "../workflow/outline.ts";
import { titleOf } from "./preview.ts";

const RECENT_STEPS = 12;

/** The passes of a loop of one step would otherwise fill the recap. */
function counted(entries: string[]): string[] {
  const runs: { entry: string; times: number }[] = [];
  for (const entry of entries) {
    const last = runs.at(-1);
    if (last?.entry === entry) last.times++;
    else runs.push({ entry, times: 1 });
  }
  return runs.map(({ entry, times }) => (times > 1 ? `${entry} ×${times}` : entry));
}

export function recapLines(run: Run, journal: EntryOutline[]): string[] {
  const visits = placedVisitsIn(journal.slice(0, run.seq)).map(({ visit }) => visit);
  const recent = visits.slice(-RECENT_STEPS).flatMap(({ workflow: index, step_id: id, outcome }) => {
    const workflow = run.origin.workflows[index]?.workflow;
    const step = workflow && outlineOf(workflow).find(id);
    if (!step) return [];
    const saved = outcome === "done" ? step.save_result_as && ` → ${step.save_result_as}` : `, ${outcome}`;
    return [`${id} (${titleOf(step, () => undefined)})${saved ?? ""}`];
  });
  const earlier = visits.length > RECENT_STEPS ? `${visits.length - RECENT_STEPS} earlier steps, then ` : "";
  return recent.length > 0 ? [`Done so far: ${earlier}${counted(recent).join("; ")}`] : [];
}
