// The one place that says which workflows a process sees, and which of them a name means.

import { existsSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { isInside, realPathOf, workingDirectory } from "../shared/paths.ts";
import { WORKFLOWS_IN_PROJECT, workflowsFolderOf } from "../shared/project.ts";
import type { Settings } from "../shared/settings.ts";
import type { Revision, WorkflowSummary } from "../store/store.ts";
import { best, nearestFiles } from "./nearest.ts";

/** Where a workflow comes from. An ordinary stored one has neither field. */
export type Place = Pick<Revision, "source" | "project">;

/** A workflow that names another, in `extends` or in a step. Where a function is given none, a caller is asking. */
export interface Referrer extends Place {
  /** A file that a command was given. It is not stored, so it may use all that its caller may. */
  isLoose?: boolean;
}

export const STORED: Referrer = {};

/** The project whose folder holds a workflow's file. One that `--workflows` served first has no owner, but has a home. */
function homeOf({ project, source = "", isLoose }: Referrer): string | undefined {
  if (project !== undefined || isLoose) return project;
  const index = source.lastIndexOf(sep + WORKFLOWS_IN_PROJECT + sep);
  return index < 0 ? undefined : source.slice(0, index) || sep;
}

/**
 * Whether a project's workflow keeps its name from a stored one. Only a lock does that: a tool outside the project may
 * store any name, and must not change what a locked one means.
 */
export function isProjectFirst(namesakes: WorkflowSummary[], lockedIds: ReadonlySet<string>): boolean {
  const locked = namesakes.filter(({ id }) => lockedIds.has(id));
  return locked.length > 0 && locked.every(({ project }) => project !== undefined);
}

export class Viewpoint {
  readonly project?: string;
  readonly directory: string | undefined = workingDirectory();
  private readonly folders: string[];

  constructor({ project, workflowFolders = [] }: Pick<Settings, "project" | "workflowFolders"> = {}) {
    this.project = project;
    this.folders = workflowFolders;
  }

  /** Whether a workflow's file is in one of this process's `--workflows` folders. */
  serves({ source }: Place): boolean {
    return source !== undefined && this.folders.some((folder) => isInside(realPathOf(folder), source));
  }

  sees(item: Place, from?: Referrer): boolean {
    if (item.project === undefined) return true;
    if (!from || from.isLoose) return item.project === this.project || this.serves(item);
    return item.project === homeOf(from) || (this.serves(from) && this.serves(item));
  }

  /** The place of a file that a command was given. */
  placeOf(file: string): Referrer {
    // A link to a file is served under its own path, so only its folder is followed.
    const source = join(realPathOf(dirname(resolve(file))), basename(file));
    const { project } = this;
    const isOwn = project !== undefined && isInside(realPathOf(workflowsFolderOf(project)), source);
    return { source, project: isOwn ? project : undefined, isLoose: true };
  }

  /** Of the workflows with one name, those that the name can mean. Deleted ones count only where no other has it. */
  choose(namesakes: WorkflowSummary[], lockedIds: ReadonlySet<string>, from?: Referrer): WorkflowSummary[] {
    const seen = namesakes.filter((item) => this.sees(item, from));
    const live = best(seen, (item) => !item.is_deleted);
    if (live.length < 2) return live;
    const home = from && homeOf(from);
    // A file is not its own sibling, so it can extend the stored workflow whose name it has.
    const siblings = live.filter((item) => home !== undefined && homeOf(item) === home && item.source !== from?.source);
    if (siblings.length > 0) return siblings;
    const rivals = this.withoutOtherClones(live);
    const isOwnFirst = from?.project === undefined && isProjectFirst(rivals, lockedIds);
    const first = best(rivals, (item) => (item.project !== undefined) === isOwnFirst);
    return this.nearest(first, from);
  }

  /** Another project's file that `--workflows` has shared gives way to this project's own. */
  private withoutOtherClones(items: WorkflowSummary[]): WorkflowSummary[] {
    const isOwn = (item: WorkflowSummary): boolean => this.project !== undefined && homeOf(item) === this.project;
    if (!items.some(isOwn)) return items;
    return items.filter((item) => isOwn(item) || homeOf(item) === undefined || this.serves(item));
  }

  /** Only files are weighed against one another. An ordinary stored workflow stays a rival to them all. */
  private nearest(items: WorkflowSummary[], from?: Referrer): WorkflowSummary[] {
    const files = items.flatMap(({ source }) => source ?? []);
    if (files.length < 2) return items;
    const beside = from?.source === undefined ? files : nearestFiles(files, dirname(from.source));
    const served = beside.filter((source) => this.serves({ source }));
    const here = this.directory === undefined ? beside : nearestFiles(beside, this.directory);
    const chosen = served.length > 0 ? served : best(here, existsSync);
    return items.filter(({ source }) => source === undefined || chosen.includes(source));
  }
}
