import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Extensions } from "../../actions/extensions.ts";
import { isNotFound } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";
import type { Settings } from "../../shared/settings.ts";
import { MemoryStore } from "../../store/memory-store.ts";
import { openStore } from "../../store/open.ts";
import type { Store, WorkflowSummary } from "../../store/store.ts";
import { Catalog, type Found } from "../catalog.ts";
import { nextRevision } from "../editor.ts";
import { isProjectFirst, type Referrer, Viewpoint } from "../viewpoint.ts";
import { readProjectWorkflows } from "./project-workflows.ts";
import { isReadable, type ReadFile, readWorkflowFiles } from "./workflow-file.ts";

/** Files as first revisions. */
async function storeOf(files: ReadFile[]): Promise<Store> {
  const store = new MemoryStore();
  for (const { id, workflow, place } of files.filter(isReadable)) {
    await store.addRevision(nextRevision(id, undefined, { workflow, source: place.source, project: place.project }));
  }
  return store;
}

async function has(catalog: Catalog, reference: string, from?: Referrer): Promise<boolean> {
  const named = await catalog.named(reference, from);
  return named.some((item) => !item.is_deleted);
}

/**
 * Finds a workflow among the given files first. The store is opened only for one that they lack, and is never created.
 * A project's files are read as they are now, and come before or after the store as they do in a server.
 */
class FileCatalog extends Catalog {
  private opened?: Store;
  private stored?: Catalog;

  constructor(
    files: Store,
    private readonly project: Catalog,
    private readonly settings: Settings,
  ) {
    super(files, project.extensions, project.viewpoint);
  }

  override async runnable(reference: string, range?: string, from?: Referrer): Promise<Found> {
    const file = await this.fileFor(reference, from);
    if (!file) return (await this.storedCatalog()).runnable(reference, range, from && this.outsideProject(from));
    // What a file that is not stored extends and calls is looked for as it is for the command's own file.
    const loose = { ...file, isLoose: true };
    try {
      return await this.atVersion(loose, range);
    } catch (error) {
      if (!isNotFound(error)) throw error;
      // The file has another version, but the store may have the one that is wanted.
      const stored = await this.storedCatalog();
      return stored.runnable(reference, range, { project: file.project }).catch(() => Promise.reject(error));
    }
  }

  async close(): Promise<void> {
    await this.opened?.close();
  }

  /** The file that a name means, unless it means something in the store. */
  private async fileFor(reference: string, from?: Referrer): Promise<Found | undefined> {
    const own = await this.project.named(reference, from);
    const isItself = own.length > 0 && own.every(({ source }) => source === from?.source);
    const isSibling = from?.project !== undefined && own.length > 0 && !isItself;
    if (isSibling) return this.project.latest(reference, from);
    if (!isItself && (await has(this, reference, from))) return this.latest(reference, from);
    const { items } = await this.project.visible(from);
    const isOwn = own.length > 0 || items.some(({ id }) => id === reference);
    if (!isOwn || (await this.isStoredMeant(reference, isItself ? [] : own))) return undefined;
    return this.project.latest(reference, from);
  }

  /** `own` are the project's files of that name. */
  private async isStoredMeant(name: string, own: WorkflowSummary[]): Promise<boolean> {
    const stored = (await (await this.storedCatalog()).named(name)).filter((item) => !item.is_deleted);
    if (stored.length === 0) return false;
    const rivals = [...own, ...stored];
    const locks = this.opened && new Catalog(this.opened, this.extensions, this.viewpoint).locksAmong(rivals);
    return !isProjectFirst(rivals, (await locks) ?? new Set());
  }

  /** The store may still hold a file that the project has lost since. */
  private outsideProject(from: Referrer): Referrer {
    return from.project === this.viewpoint.project && from.project !== undefined ? { isLoose: true } : from;
  }

  private async storedCatalog(): Promise<Catalog> {
    if (this.stored) return this.stored;
    const { store, data, workflowFolders } = this.settings;
    if (store || existsSync(join(data, "workflows"))) this.opened = await openStore(this.settings);
    // A store that is yet to be made would begin with the starters.
    const starters = join(PACKAGE_ROOT, "data", "workflows");
    const stored = this.opened ?? (await storeOf(readWorkflowFiles([starters], this)));
    this.stored = new Catalog(stored, this.extensions, new Viewpoint({ workflowFolders }));
    return this.stored;
  }
}

export async function withFileCatalog<T>(
  files: ReadFile[],
  settings: Settings,
  extensions: Extensions,
  work: (catalog: Catalog) => Promise<T>,
): Promise<T> {
  const viewpoint = new Viewpoint(settings);
  const projectFiles = readProjectWorkflows({ extensions, viewpoint }, files, settings.warn);
  const project = new Catalog(await storeOf(projectFiles), extensions, viewpoint);
  const catalog = new FileCatalog(await storeOf(files), project, settings);
  try {
    return await work(catalog);
  } finally {
    await catalog.close();
  }
}
