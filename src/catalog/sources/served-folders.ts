import { existsSync, realpathSync } from "node:fs";
import { sep } from "node:path";
import { findWorkflowFiles } from "../../importers/reading/find-files.ts";
import { messageOf } from "../../shared/errors.ts";
import { realPathOf } from "../../shared/paths.ts";
import type { Settings } from "../../shared/settings.ts";
import { idForName } from "../starters.ts";
import { type FileIntake, fileProblem, fileSignature, takeUntilStuck } from "./file-intake.ts";
import { readProjectFolder, strayProblem } from "./project-folder.ts";

/** A file may draw on others, such as prompts, whose changes its own time does not show. */
const REREAD_MS = 5000;

export function servedId(path: string): string {
  return idForName(`file/${path}`);
}

interface Survey {
  roots: string[];
  /** Each file, with its project if it has one. */
  files: Map<string, string | undefined>;
  problems: string[];
}

/** `--workflows DIR` and a project's folder: the store follows the files. A broken file keeps its last good revision. */
export class ServedFolders {
  private readonly known = new Map<string, { signature: string; readAt: number; problem?: string }>();
  /** Each file's workflow as it was last saved. */
  private readonly taken = new Map<string, string>();

  constructor(
    private readonly served: Pick<Settings, "workflowFolders" | "project">,
    private readonly intake: FileIntake,
    private readonly warn: (message: string) => void,
  ) {}

  /** Brings the store up to date, and gives what is wrong. */
  async sync(): Promise<string[]> {
    const survey = this.surveyFolders();
    if (this.served.project !== undefined) this.addProject(survey, this.served.project);
    const { roots, files, problems } = survey;
    const paths = [...files.keys()];
    problems.push(...(await this.retireMissing(roots, new Set(paths))));
    await this.takeChanged(files);
    return [...problems, ...paths.flatMap((path) => this.known.get(path)?.problem ?? [])];
  }

  private surveyFolders(): Survey {
    const survey: Survey = { roots: [], files: new Map(), problems: [] };
    for (const folder of this.served.workflowFolders ?? []) {
      try {
        const root = existsSync(folder) ? realpathSync(folder) : folder;
        for (const path of findWorkflowFiles(root)) survey.files.set(path, undefined);
        survey.roots.push(root);
      } catch (error) {
        survey.problems.push(`--workflows: ${messageOf(error)}`);
      }
    }
    return survey;
  }

  /** A file that `--workflows` also reaches is served once, as the project's. */
  private addProject(survey: Survey, project: string): void {
    try {
      const { root, files, strays } = readProjectFolder(project);
      const unserved = strays.filter((link) => !survey.files.has(link) && !survey.roots.includes(realPathOf(link)));
      survey.problems.push(...unserved.map(strayProblem));
      for (const path of files) survey.files.set(path, project);
      survey.roots.push(root);
    } catch (error) {
      survey.problems.push(messageOf(error));
    }
  }

  private async takeChanged(files: Survey["files"]): Promise<void> {
    const paths = [...files.keys()];
    const signatures = new Map(paths.map((path) => [path, fileSignature(path)]));
    const hasChanged = (path: string): boolean => this.known.get(path)?.signature !== signatures.get(path);
    // A file that is back as it was may have been stored in between by another process, as on a change of branch.
    for (const path of paths.filter(hasChanged)) this.taken.delete(path);
    const anyChanged = paths.some(hasChanged);
    const due = paths.filter((path) => {
      const { readAt = 0, problem } = this.known.get(path) ?? {};
      return hasChanged(path) || Date.now() - readAt > REREAD_MS || (anyChanged && problem);
    });
    const problems = await takeUntilStuck(due, (path) => this.take(path, files.get(path)));
    for (const path of due) {
      this.known.set(path, { signature: signatures.get(path) ?? "", readAt: Date.now(), problem: problems.get(path) });
    }
  }

  private async take(path: string, project: string | undefined): Promise<void> {
    const id = servedId(path);
    const place = { source: path, project };
    const { workflow, requires, warnings } = await this.intake.read(path, id, place);
    // Only a change seen here is saved, so that replicas with different copies of a file do not take turns.
    const text = JSON.stringify(workflow);
    if (this.taken.get(path) === text) return;
    const isNew = await this.intake.save(id, {
      workflow,
      requires,
      ...place,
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
