import { statSync } from "node:fs";
import { summarize } from "../../engine/data/summary.ts";
import { messageOf } from "../../shared/errors.ts";
import { unlessMissing, withFile } from "../../shared/files.ts";
import type { Page } from "../../types/page.ts";
import type { RunSummary } from "../../types/runs.ts";
import { selectRuns } from "../select-runs.ts";
import type { RunFilter } from "../store.ts";
import type { JournalFiles, JournalLine } from "./journals.ts";
import { readEdgeLine } from "./lines.ts";

/** Lists runs from the journals themselves, so there is no index to fall out of step. Unchanged ones are not reread. */
export class RunIndex {
  private known = new Map<string, { size: number; summary: RunSummary }>();

  constructor(private readonly journals: JournalFiles) {}

  list(filter: RunFilter): Page<RunSummary> {
    const problems: string[] = [];
    const current: typeof this.known = new Map();
    for (const id of this.journals.ids()) {
      try {
        const size = statSync(this.journals.pathOf(id), { throwIfNoEntry: false })?.size;
        const known = this.known.get(id);
        const summary = size === known?.size ? known?.summary : unlessMissing(() => this.summarize(id, size ?? 0));
        if (summary && size !== undefined) current.set(id, { size, summary });
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
    this.known = current;
    const summaries = [...current.values()].map(({ summary }) => summary);
    return { ...selectRuns(summaries, filter), problems };
  }

  private summarize(id: string, size: number): RunSummary | undefined {
    const [first, last] = withFile(this.journals.pathOf(id), "r", (file) => [
      readEdgeLine<Partial<JournalLine>>(file, size, "first"),
      readEdgeLine<Partial<JournalLine>>(file, size, "last"),
    ]);
    // A line that landed where its writer meant it to had no rival, so it counts. Otherwise only a full read tells.
    const isSure = first.line?.entry?.origin && last.line?.entry?.head && last.line.offset === last.start;
    const lines = isSure ? [first.line, last.line] : this.journals.read(id, 0);
    const [origin, head] = [lines[0]?.entry?.origin, lines.at(-1)?.entry?.head];
    return origin && head && summarize(origin, head);
  }
}
