import { mkdirSync, readdirSync, renameSync } from "node:fs";
import { basename, join } from "node:path";
import { validate as isUuid } from "uuid";
import { isWorkflowFileName } from "../../importers/reading/find-files.ts";
import { PRIVATE_FOLDER, retryWhileBusy, unlessMissing } from "../../shared/files.ts";
import { idForName } from "../starters.ts";
import { type FileIntake, fileSignature, takeUntilStuck } from "./file-intake.ts";

/** `imports/` in the data folder: a file put there is stored, and moved to `imports/processed/`. */
export class DroppedFiles {
  private failed = { signature: "", problems: [] as string[] };

  constructor(
    private readonly folder: string,
    private readonly intake: FileIntake,
    private readonly warn: (message: string) => void,
  ) {}

  /** Imports what is there, and gives what is wrong. A broken file stays, and is tried again once any file changes. */
  async sync(): Promise<string[]> {
    const paths = this.waiting();
    if (paths.length === 0) return [];
    if (paths.map(fileSignature).join() !== this.failed.signature) {
      const signatures = new Map(paths.map((path) => [path, fileSignature(path)]));
      const problems = await takeUntilStuck(paths, (path) => this.take(path));
      this.failed = {
        signature: [...problems.keys()].map((path) => signatures.get(path)).join(),
        problems: [...problems.values()],
      };
    }
    return this.failed.problems;
  }

  private waiting(): string[] {
    const entries = unlessMissing(() => readdirSync(this.folder, { withFileTypes: true })) ?? [];
    const files = entries.filter(
      (entry) => !entry.isDirectory() && !/^[.~]/.test(entry.name) && isWorkflowFileName(entry.name),
    );
    return files.map(({ name }) => join(this.folder, name)).sort();
  }

  private async take(path: string): Promise<void> {
    const { workflow, requires, written, warnings } = await this.intake.read(path);
    // An id made from the content lets two processes, or one that crashed before the move, store it only once.
    const id = isUuid(written.id) ? String(written.id) : idForName(`import/${JSON.stringify(workflow)}`);
    const isDeleted = written.is_deleted === true;
    await this.intake.save(id, {
      workflow,
      requires,
      is_deleted: isDeleted,
      reason: `Imported from ${basename(path)}`,
    });
    for (const warning of warnings) this.warn(`${path}: ${warning}`);
    const processed = join(this.folder, "processed");
    mkdirSync(processed, { recursive: true, mode: PRIVATE_FOLDER });
    unlessMissing(() => retryWhileBusy(() => renameSync(path, join(processed, `${id}-${basename(path)}`))));
  }
}
