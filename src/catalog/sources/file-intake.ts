import { statSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import type { Extensions, Requirement } from "../../actions/extensions.ts";
import { DamageError, formatProblem, messageOf, StepwiseError } from "../../shared/errors.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { Store } from "../../store/store.ts";
import type { Workflow } from "../../workflow/schema.ts";
import { tolerateTriggers } from "../../workflow/validate.ts";
import { Catalog } from "../catalog.ts";
import { type Change, nextRevision } from "../editor.ts";
import { Locks } from "../locks.ts";
import { reviewWorkflow } from "../review.ts";
import { type Place, STORED, type Viewpoint } from "../viewpoint.ts";

/** Changes whenever a file does. */
export function fileSignature(path: string): string {
  const status = statSync(path, { throwIfNoEntry: false });
  return `${status?.ino} ${status?.size} ${status?.mtimeMs} ${status?.ctimeMs}`;
}

/** What is wrong with a file. Trouble with the store is not the file's fault, and goes on up. */
export function fileProblem(path: string, error: unknown): string {
  if (error instanceof StepwiseError && error.code === "storage" && !(error instanceof DamageError)) throw error;
  return `${path}: ${messageOf(error)}`;
}

export interface IntakeFile {
  workflow: Workflow;
  requires?: Requirement[];
  /** Before validation, which drops `id`, `metadata` and `is_deleted`. */
  written: JsonObject;
  warnings: string[];
}

/** Brings workflow files into the store. */
export class FileIntake {
  private readonly catalog: Catalog;

  constructor(
    readonly store: Store,
    extensions: Extensions,
    viewpoint: Viewpoint,
    private readonly onChange: () => void,
  ) {
    this.catalog = new Catalog(store, extensions, viewpoint);
  }

  async read(path: string, id?: string, place: Place = STORED): Promise<IntakeFile> {
    const { convertFile } = await import("../../importers/convert.ts");
    const { workflow: written, warnings, locate } = convertFile(path, place.project);
    const { workflow, requires, errors } = tolerateTriggers(await reviewWorkflow(this.catalog, written, id, place));
    const located = errors.slice(0, 5).map((problem) => {
      const line = locate(problem.path)?.line;
      return `${line ? `line ${line}: ` : ""}${formatProblem(problem)}`;
    });
    if (errors.length > 0) throw new StepwiseError(located.join(" "));
    return { workflow, requires, written, warnings };
  }

  /** Adds a revision, unless the latest already is this, and says whether it did. */
  async save(id: string, change: Change): Promise<boolean> {
    for (;;) {
      const latest = await this.store.readRevision(id);
      const workflow = change.workflow ?? latest?.workflow;
      const isSame = isDeepStrictEqual(latest?.workflow, workflow) && latest?.is_deleted === change.is_deleted;
      if (isSame || !workflow) return false;
      const revision = nextRevision(id, latest, { ...change, workflow });
      // A model that can write files must not get round a lock that way.
      await new Locks(this.store, this.catalog).requireOpen(revision);
      if (await this.store.addRevision(revision)) {
        this.onChange();
        return true;
      }
    }
  }
}

/** Tries each file, and the failed ones again while others succeed, since one may extend another. */
export async function takeUntilStuck(
  paths: string[],
  take: (path: string) => Promise<void>,
): Promise<Map<string, string>> {
  const problems = new Map<string, string>();
  for (const path of paths) await take(path).catch((error) => problems.set(path, fileProblem(path, error)));
  const isStuck = problems.size === 0 || problems.size === paths.length;
  return isStuck ? problems : takeUntilStuck([...problems.keys()], take);
}
