import type { Extensions } from "../actions/extensions.ts";
import type { Statistics } from "../engine/data/statistics.ts";
import type { Revision, Store, WorkflowSummary } from "../store/store.ts";
import type { Page } from "../types/page.ts";
import type { ListedWorkflow, WorkflowQuery } from "../types/workflows.ts";
import { Catalog } from "./catalog.ts";
import type { FileSources } from "./sources/file-sources.ts";
import type { Referrer } from "./viewpoint.ts";
import { runFigures, selectWorkflows } from "./workflow-list.ts";

const DEFAULT_PAGE = 50;

/** Reads stored workflows. Every role may. */
export class StoredCatalog extends Catalog {
  constructor(
    store: Store,
    extensions: Extensions,
    private readonly files: FileSources,
  ) {
    super(store, extensions, files.viewpoint);
  }

  override async latest(reference: string, from?: Referrer): Promise<Revision> {
    await this.files.sync();
    const latest = await super.latest(reference, from);
    if (this.viewpoint.sees(latest) || latest.project === undefined) return latest;
    // An id has led into another project, as a trigger's does, and no process may be serving that one's files.
    await this.files.otherProjects.sync(latest.project);
    return super.latest(reference, from);
  }

  protected override unreadFiles(): string[] {
    return this.files.problems;
  }

  async list(query: WorkflowQuery = {}): Promise<Page<ListedWorkflow>> {
    await this.files.sync();
    const [{ items, problems }, statistics] = await Promise.all([this.visible(), this.store.readStatistics()]);
    const selected = selectWorkflows(items, statistics, query);
    const { offset = 0, limit = DEFAULT_PAGE } = query;
    const page = selected.slice(offset, offset + limit).map(async (item) => ({
      ...(item.extends === undefined ? item : await this.withInherited(item)),
      ...runFigures(statistics.get(item.id)),
    }));
    return { items: await Promise.all(page), total: selected.length, problems: [...problems, ...this.files.problems] };
  }

  async statistics({ workflow_id: id }: Revision): Promise<Statistics | undefined> {
    return (await this.store.readStatistics()).get(id);
  }

  /** A caller needs the inputs of the whole. Where the parent is gone, starting the workflow says so. */
  private async withInherited(item: WorkflowSummary): Promise<WorkflowSummary> {
    const merged = await this.merged(await this.latest(item.id)).catch(() => undefined);
    if (!merged) return item;
    return { ...item, description: merged.description, inputs: merged.inputs, steps_count: merged.steps.length };
  }
}
