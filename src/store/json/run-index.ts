import { statSync } from "node:fs";
import { type RunSummary, summarize } from "../../engine/data/summary.ts";
import { messageOf } from "../../shared/errors.ts";
import type { Listing, RunFilter } from "../store.ts";
import { unlessMissing, withFile } from "./files.ts";
import type { JournalFiles, JournalLine } from "./journals.ts";
import { readEdgeLine } from "./lines.ts";

function matches(run: RunSummary, filter: RunFilter): boolean {
  const fields = ["workflow_id", "status", "owner", "needs_approval"] as const;
  return fields.every((field) => filter[field] === undefined || filter[field] === run[field]);
}

/** Lists runs from the journals themselves, so there is no index to fall out of step. Unchanged ones are not reread. */
export class RunIndex {
  private known = new Map<string, { size: number; summary: RunSummary }>();

  constructor(private readonly journals: JournalFiles) {}

  list(filter: RunFilter): Listing<RunSummary> & { total: number } {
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
    const runs = [...current.values()].map(({ summary }) => summary).filter((run) => matches(run, filter));
    runs.sort((first, second) => second.updated_at - first.updated_at || second.started_at - first.started_at);
    const { offset = 0, limit } = filter;
    return { items: runs.slice(offset, offset + limit), total: runs.length, problems };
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
