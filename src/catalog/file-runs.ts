// `run FILE` stores no workflow. A note of the file lets its runs be found by name all the same.

import { isDeepStrictEqual } from "node:util";
import { isNotFound, StepwiseError } from "../shared/errors.ts";
import { isInside } from "../shared/paths.ts";
import { copyOf, quoted } from "../shared/values.ts";
import type { Revision, Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";
import { type Catalog, foldName } from "./catalog.ts";
import { repositoryOf } from "./nearest.ts";
import type { Pinnable } from "./pinning.ts";

/** A workflow that runs may be of. */
export interface RunSubject {
  id: string;
  name: string;
}

interface Note extends RunSubject {
  source: string;
  project?: string;
  /** The working directory of its latest run. */
  directory?: string;
}

export class FileRuns {
  private readonly records: Records<Note>;

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
  ) {
    this.records = new Records(store, "file-run");
  }

  /** A stored workflow needs no note. */
  async note({ workflow_id: id, workflow: { name }, source, isLoose }: Pinnable): Promise<void> {
    if (!isLoose || source === undefined) return;
    const { project, directory } = this.catalog.viewpoint;
    const isInProject = project !== undefined && isInside(project, source);
    const note: Note = copyOf({ id, name, source, directory, project: isInProject ? project : undefined });
    await this.records.update(id, ({ value }) => (isDeepStrictEqual(value, note) ? undefined : note));
  }

  /** The stored workflow that a name or id means, and then the files of that name that were run here. */
  async subjects(reference: string): Promise<RunSubject[]> {
    const notes = await this.notes();
    const byId = notes.filter(({ id }) => id === reference);
    if (byId.length > 0) return byId;
    const seen = this.seenWithName(notes, reference);
    const near = seen.filter((note) => this.isNear(note));
    try {
      const { workflow_id: id, workflow } = await this.catalog.latest(reference);
      return [{ id, name: workflow.name }, ...near];
    } catch (error) {
      if (!isNotFound(error)) throw error;
      const files = [near, seen].find((found) => found.length > 0) ?? (await this.unnoted(reference, notes));
      if (files.length === 0) throw error;
      return files;
    }
  }

  /** The latest revision of a stored workflow. Where only a file has the name, the error says so. */
  async withHistory(reference: string): Promise<Revision> {
    try {
      return await this.catalog.latest(reference);
    } catch (error) {
      if (!isNotFound(error)) throw error;
      const seen = this.seenWithName(await this.notes(), reference);
      const file = seen.find((note) => this.isNear(note)) ?? seen[0];
      if (!file) throw error;
      const fault = `${quoted(file.name)} was only run from ${file.source}, so it has no stored revisions.`;
      const fix = 'To keep them from now on, move the file to .stepwise/workflows, or use "stepwise-mcp import".';
      throw new StepwiseError(`${fault} ${fix}`, "not_found");
    }
  }

  private async notes(): Promise<Note[]> {
    return (await this.records.list()).items.flatMap(({ value }) => value ?? []);
  }

  private seenWithName(notes: Note[], name: string): Note[] {
    return notes.filter((note) => foldName(note.name) === foldName(name) && this.catalog.viewpoint.sees(note));
  }

  private isNear({ source, project, directory: ranIn }: Note): boolean {
    const { directory } = this.catalog.viewpoint;
    if (directory === undefined) return false;
    if (project !== undefined || directory === ranIn || isInside(directory, source)) return true;
    // Without a repository, the folder that the file was run from stands for its clone.
    const top = repositoryOf(source) ?? (ranIn !== undefined && isInside(ranIn, source) ? ranIn : undefined);
    return top !== undefined && isInside(top, directory);
  }

  /** Earlier releases kept no notes, so only the runs themselves have the names of their files. */
  private async unnoted(reference: string, notes: Note[]): Promise<RunSubject[]> {
    const known = [...(await this.store.listWorkflows()).items, ...notes].map(({ id }) => id);
    const { items } = await this.store.listRuns({ except_workflow_ids: known, limit: Number.MAX_SAFE_INTEGER });
    const runs = items.filter(
      ({ workflow_id: id, workflow_name: name }) => id === reference || foldName(name) === foldName(reference),
    );
    const names = new Map(runs.map((run) => [run.workflow_id, run.workflow_name]));
    return [...names].map(([id, name]) => ({ id, name }));
  }
}
