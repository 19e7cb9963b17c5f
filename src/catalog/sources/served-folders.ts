import { existsSync, realpathSync } from "node:fs";
import { sep } from "node:path";
import { findWorkflowFiles } from "../../importers/reading/find-files.ts";
import { messageOf } from "../../shared/errors.ts";
import { idForName } from "../starters.ts";
import { type FileIntake, fileProblem, fileSignature, inDependencyOrder } from "./file-intake.ts";

/** A file may draw on others, such as prompts, whose changes its own time does not show. */
const REREAD_MS = 5000;

/** `--workflows DIR`: the store follows the files. A broken file keeps its last good revision. */
export class ServedFolders {
  private readonly known = new Map<string, { signature: string; readAt: number; problem?: string }>();
  /** Each file's workflow as it was last saved. */
  private readonly taken = new Map<string, string>();

  constructor(
    private readonly folders: string[],
    private readonly intake: FileIntake,
    private readonly warn: (message: string) => void,
  ) {}

  /** Brings the store up to date, and gives what is wrong. */
  async sync(): Promise<string[]> {
    const problems: string[] = [];
    const paths: string[] = [];
    const roots: string[] = [];
    for (const folder of this.folders) {
      try {
        const root = existsSync(folder) ? realpathSync(folder) : folder;
        paths.push(...findWorkflowFiles(root));
        roots.push(root);
      } catch (error) {
        problems.push(`--workflows: ${messageOf(error)}`);
      }
    }
    problems.push(...(await this.retireMissing(roots, new Set(paths))));
    await this.takeChanged([...new Set(paths)]);
    return [...problems, ...paths.flatMap((path) => this.known.get(path)?.problem ?? [])];
  }

  private async takeChanged(paths: string[]): Promise<void> {
    const signatures = new Map(paths.map((path) => [path, fileSignature(path)]));
    const hasChanged = (path: string): boolean => this.known.get(path)?.signature !== signatures.get(path);
    const anyChanged = paths.some(hasChanged);
    const due = paths.filter((path) => {
      const { readAt = 0, problem } = this.known.get(path) ?? {};
      return hasChanged(path) || Date.now() - readAt > REREAD_MS || (anyChanged && problem);
    });
    const problems = await inDependencyOrder(due, (path) => this.take(path));
    for (const path of due) {
      this.known.set(path, { signature: signatures.get(path) ?? "", readAt: Date.now(), problem: problems.get(path) });
    }
  }

  private async take(path: string): Promise<void> {
    const id = idForName(`file/${path}`);
    const { workflow, requires, warnings } = await this.intake.read(path, id);
    // Only a change seen here is saved, so that replicas with different copies of a file do not take turns.
    const text = JSON.stringify(workflow);
    if (this.taken.get(path) === text) return;
    const isNew = await this.intake.save(id, {
      workflow,
      requires,
      source: path,
      is_deleted: false,
      reason: "Read from its file",
    });
    this.taken.set(path, text);
    if (isNew) for (const warning of warnings) this.warn(`${path}: ${warning}`);
  }

  private async retireMissing(roots: string[], present: Set<string>): Promise<string[]> {
    const problems: string[] = [];
    for (const { id, source, is_deleted } of (await this.intake.store.listWorkflows()).items) {
      if (
        source === undefined ||
        is_deleted ||
        present.has(source) ||
        !roots.some((root) => source.startsWith(root + sep))
      )
        continue;
      await this.intake
        .save(id, { is_deleted: true, reason: "Its file was removed" })
        .catch((error) => problems.push(fileProblem(source, error)));
      this.known.delete(source);
      this.taken.delete(source);
    }
    return problems;
  }
}
