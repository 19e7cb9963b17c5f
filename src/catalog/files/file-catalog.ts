import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Extensions } from "../../actions/extensions.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";
import type { Settings } from "../../shared/settings.ts";
import { MemoryStore } from "../../store/memory-store.ts";
import { openStore } from "../../store/open.ts";
import type { Revision, Store } from "../../store/store.ts";
import { Catalog } from "../catalog.ts";
import { nextRevision } from "../editor.ts";
import { isReadable, type ReadFile, readWorkflowFiles } from "./workflow-file.ts";

/** Files as first revisions. */
async function storeOf(files: ReadFile[]): Promise<Store> {
  const store = new MemoryStore();
  for (const { id, workflow } of files.filter(isReadable)) {
    await store.addRevision(nextRevision(id, undefined, { workflow }));
  }
  return store;
}

/** Finds a workflow among files first. The store is opened only for one that they lack, and is never created. */
class FileCatalog extends Catalog {
  private opened?: Store;
  private stored?: Catalog;

  constructor(
    files: Store,
    extensions: Extensions,
    private readonly settings: Settings,
  ) {
    super(files, extensions);
  }

  override async runnable(reference: string, range?: string): Promise<Revision> {
    if ((await this.named(reference)).length === 0) return (await this.storedCatalog()).runnable(reference, range);
    try {
      return await super.runnable(reference, range);
    } catch (error) {
      if (!(error instanceof StepwiseError) || error.code !== "not_found") throw error;
      // The file has another version, but the store may have the one that is wanted.
      return (await this.storedCatalog()).runnable(reference, range).catch(() => Promise.reject(error));
    }
  }

  async close(): Promise<void> {
    await this.opened?.close();
  }

  private async storedCatalog(): Promise<Catalog> {
    if (this.stored) return this.stored;
    const { store, data } = this.settings;
    if (store || existsSync(join(data, "workflows"))) this.opened = await openStore(this.settings);
    // A store that is yet to be made would begin with the starters.
    const starters = join(PACKAGE_ROOT, "data", "workflows");
    const stored = this.opened ?? (await storeOf(readWorkflowFiles([starters], this.extensions)));
    this.stored = new Catalog(stored, this.extensions);
    return this.stored;
  }
}

export async function withFileCatalog<T>(
  files: ReadFile[],
  settings: Settings,
  extensions: Extensions,
  work: (catalog: Catalog) => Promise<T>,
): Promise<T> {
  const catalog = new FileCatalog(await storeOf(files), extensions, settings);
  try {
    return await work(catalog);
  } finally {
    await catalog.close();
  }
}
