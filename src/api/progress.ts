import type { StepId } from "../actions/fields.ts";
import type { Run, Task } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { openTasks, type StepContext } from "../engine/state/step-context.ts";
import { type StepRecord, stepRecords } from "../render/journal-view.ts";
import { titleOf } from "../render/preview.ts";
import type { Store } from "../store/store.ts";

export type ProgressEvent =
  | { type: "run"; id: string }
  | { type: "begin"; id: StepId; number: number; count: number; title: string; until?: number }
  | { type: "end"; step: StepRecord };

/** Tells a listener of each step as it begins and ends. */
export class Progress {
  private readonly announced = new Set<number>();
  private reportedSeq = 0;
  private reporting: Promise<void> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly listener?: (event: ProgressEvent) => void,
  ) {}

  announce({ context, task }: { context: StepContext; task: Task }): void {
    if (!this.listener || this.announced.has(task.id)) return;
    this.announced.add(task.id);
    const { step, outline, workflow, lookup } = context;
    this.listener({
      type: "begin",
      id: task.label,
      number: outline.indexOf(step.id) + 1,
      count: workflow.steps.length,
      title: titleOf(step, lookup),
      until: task.kind === "timer" ? task.until : undefined,
    });
  }

  /** Reports come out in order. A store that fails is left for the run itself to report. */
  report(run: Run): Promise<void> {
    if (this.listener) this.reporting = this.reporting.then(() => this.reportChanges(run)).catch(() => undefined);
    return this.reporting;
  }

  private async reportChanges(run: Run): Promise<void> {
    if (run.seq <= this.reportedSeq) return;
    if (this.reportedSeq === 0) this.listener?.({ type: "run", id: run.origin.id });
    for (const { seq, visits } of await this.store.readEntries(run.origin.id, this.reportedSeq)) {
      for (const step of stepRecords(run.origin, visits)) this.listener?.({ type: "end", step });
      this.reportedSeq = seq;
    }
    const state = inspect(run);
    for (const open of [...openTasks(state, "call"), ...openTasks(state, "timer")]) this.announce(open);
  }
}
