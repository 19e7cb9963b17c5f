import { existsSync } from "node:fs";
import { join } from "node:path";
import { StepwiseError } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";
import type { Settings } from "../../shared/settings.ts";
import { openStore } from "../../store/open.ts";
import { type Revision, type Store, summarizeRevision } from "../../store/store.ts";
import { Catalog } from "../catalog.ts";
import { nextRevision } from "../editor.ts";
import { isReadable, type ReadFile, readWorkflowFiles } from "./workflow-file.ts";

/** Files as first revisions, behind the only two methods of a store that a catalog uses. */
function storeOf(files: ReadFile[]): Store {
  const revisions = files.filter(isReadable).map(({ id, workflow }) => nextRevision(id, undefined, { workflow }));
  const listing = { items: revisions.map(summarizeRevision), problems: [] };
  const reader: Pick<Store, "listWorkflows" | "readRevision"> = {
    listWorkflows: async () => listing,
    readRevision: async (id) => revisions.find((revision) => revision.workflow_id === id),
  };
  return reader as Store;
}

/** Finds a workflow among files first. The store is opened only for one that they lack, and is never created. */
class FileCatalog extends Catalog {
  private opened?: Store;
  private stored?: Catalog;

  constructor(
    files: ReadFile[],
    private readonly settings: Settings,
  ) {
    super(storeOf(files));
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
    this.stored = new Catalog(this.opened ?? storeOf(readWorkflowFiles([join(PACKAGE_ROOT, "data", "workflows")])));
    return this.stored;
  }
}

export async function withFileCatalog<T>(
  files: ReadFile[],
  settings: Settings,
  work: (catalog: Catalog) => Promise<T>,
): Promise<T> {
  const catalog = new FileCatalog(files, settings);
  try {
    return await work(catalog);
  } finally {
    await catalog.close();
  }
}
