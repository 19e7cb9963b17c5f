import type { Run, Task } from "../../engine/data/run.ts";
import { inspect } from "../../engine/inspect.ts";
import { openTasks, type StepContext } from "../../engine/state/step-context.ts";
import { titleOf } from "../../render/preview.ts";
import type { Store } from "../../store/store.ts";
import { isoTime, printAside } from "../output.ts";
import { visitLine } from "./report.ts";

/** Tells a terminal of each step as it begins and ends. Anywhere else, such as under cron, it is silent. */
export class Progress {
  private readonly isShown = process.stderr.isTTY;
  private readonly announced = new Set<number>();
  private reportedSeq = 0;
  private reporting: Promise<void> = Promise.resolve();

  constructor(private readonly store: Store) {}

  announce({ context, task }: { context: StepContext; task: Task }): void {
    if (!this.isShown || this.announced.has(task.id)) return;
    this.announced.add(task.id);
    const { step, outline, workflow } = context;
    const work = task.kind === "timer" ? `waiting until ${isoTime(task.until)}` : titleOf(step, context.lookup);
    printAside(`[${outline.indexOf(step.id) + 1}/${workflow.steps.length}] Step ${task.label}: ${work}`);
  }

  /** Reports come out in order. A store that fails is left for the run itself to report. */
  report(run: Run): Promise<void> {
    if (this.isShown) this.reporting = this.reporting.then(() => this.printNews(run)).catch(() => undefined);
    return this.reporting;
  }

  private async printNews(run: Run): Promise<void> {
    if (run.seq <= this.reportedSeq) return;
    if (this.reportedSeq === 0) printAside(`Run ${run.origin.id}`);
    for (const { seq, visits } of await this.store.readEntries(run.origin.id, this.reportedSeq)) {
      for (const visit of visits) printAside(`  ${visitLine(run.origin, visit)}`);
      this.reportedSeq = seq;
    }
    const state = inspect(run);
    for (const open of [...openTasks(state, "call"), ...openTasks(state, "timer")]) this.announce(open);
  }
}
