import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { isStarter } from "../catalog/starters.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import type { Settings } from "../shared/settings.ts";
import { quoted } from "../shared/values.ts";
import type { JsonStore } from "../store/json/json-store.ts";
import { openJsonStore } from "../store/open.ts";
import { PostgresStore } from "../store/postgres/postgres-store.ts";
import { isStoreId, type Revision } from "../store/store.ts";

export interface Counts {
  copied: number;
  already_there: number;
}

export interface MigrationReport {
  revisions: Counts;
  runs: Counts;
  /** What was left behind, because it is damaged or the target has something else in its place. */
  problems: string[];
}

/** Every store makes its own copy of a starter or a served file, under the same id but at its own time. */
function isSameSave(ours: Revision, theirs: Revision): boolean {
  if (isStarter(ours) && isStarter(theirs)) return true;
  return ours.is_deleted === theirs.is_deleted && isDeepStrictEqual(ours.workflow, theirs.workflow);
}

/** Adds what the target lacks and overwrites nothing, so it can be stopped at any point and run again. */
class Migration {
  private readonly report: MigrationReport = {
    revisions: { copied: 0, already_there: 0 },
    runs: { copied: 0, already_there: 0 },
    problems: [],
  };

  constructor(
    private readonly source: JsonStore,
    private readonly target: PostgresStore,
  ) {}

  async run(): Promise<MigrationReport> {
    const { workflows, runs, recordKinds, flags, ledger } = await this.source.inventory();
    for (const [id, latest] of workflows) await this.copyWorkflow(id, latest);
    for (const id of runs) await this.copyRun(id);
    for (const kind of recordKinds) await this.copyRecords(kind);
    // The statistics go as a whole, since they also count runs that have been pruned.
    if (ledger) await this.target.importStatistics(ledger, await this.source.readStatistics());
    for (const flag of flags) await this.target.setFlag(flag);
    return this.report;
  }

  private async copyWorkflow(id: string, latest: number): Promise<void> {
    for (let number = 1; number <= latest; number++) {
      const ours = await this.unlessDamaged(this.source.readRevision(id, number));
      if (!ours) continue;
      if (await this.target.addRevision(ours)) {
        this.report.revisions.copied++;
        continue;
      }
      const theirs = await this.target.readRevision(ours.workflow_id, number);
      if (!theirs || !isSameSave(ours, theirs)) {
        this.report.problems.push(
          `Conflict: the target has another revision ${number} of workflow ${quoted(ours.workflow.name)} (${id}), so it and any later ones were not copied. Save your version there with update_workflow.`,
        );
        return;
      }
      this.report.revisions.already_there++;
    }
  }

  private async copyRun(id: string): Promise<void> {
    const ours = await this.unlessDamaged(this.source.readEntries(id, 0));
    if (!ours?.length) return;
    if (!isStoreId(id) || ours[0]?.origin?.id !== id) {
      this.report.problems.push(
        `The journal ${quoted(id)} is not named after its run, and was not copied. Rename it or move it away.`,
      );
      return;
    }
    const theirs = await this.target.readEntries(id, 0);
    const agree = ours.slice(0, theirs.length).every((entry, index) => isDeepStrictEqual(entry, theirs[index]));
    const missing = ours.slice(theirs.length);
    if (agree && (await this.target.importEntries(id, missing))) {
      this.report.runs[missing.length > 0 ? "copied" : "already_there"]++;
      return;
    }
    this.report.problems.push(
      `Conflict: run ${id} has gone on differently in the two stores, and the target's was kept. Stop the servers that use the folder.`,
    );
  }

  private async copyRecords(kind: string): Promise<void> {
    const { items, problems } = await this.source.listRecords(kind);
    this.report.problems.push(...problems);
    for (const ours of items) {
      if (await this.target.importRecord(ours)) continue;
      const theirs = await this.target.readRecord(kind, ours.key);
      if (isDeepStrictEqual(theirs?.value, ours.value)) continue;
      this.report.problems.push(
        `Conflict: the target has another ${kind} record for ${quoted(ours.key)}, which was kept.`,
      );
    }
  }

  /** One file that cannot be read does not hold up the rest. */
  private async unlessDamaged<T>(reading: Promise<T>): Promise<T | undefined> {
    try {
      return await reading;
    } catch (error) {
      this.report.problems.push(messageOf(error));
      return undefined;
    }
  }
}

/** Copies the JSON store in the data folder to PostgreSQL. */
export async function migrateStore(settings: Settings, url: string): Promise<MigrationReport> {
  if (!existsSync(join(settings.data, "workflows"))) {
    throw new StepwiseError(`There is no store in ${settings.data}. Name the folder to copy with --data.`, "not_found");
  }
  const source = openJsonStore(settings);
  const target = await PostgresStore.open(url);
  try {
    return await new Migration(source, target).run();
  } finally {
    await target.close();
  }
}
