import { LRUCache } from "lru-cache";
import { MEGABYTE } from "../../shared/limits.ts";
import { type Listing, type Revision, summarizeRevision, type WorkflowSummary } from "../store.ts";
import type { Database } from "./database.ts";

/** The counter's row stays locked until the commit, so revisions become visible in the order of their positions. */
const ADD = `
  with counter as (update stepwise_counters set value = value + 1 where name = 'revisions' returning value)
  insert into stepwise_revisions (workflow_id, revision, position, summary, body)
  select $1, $2, value, $3, $4 from counter
  on conflict (workflow_id, revision) do nothing
  returning 1`;

/** The newest of each workflow's revisions past a position, and the highest position among them. */
const CHANGED = {
  name: "changed workflows",
  text: `
    select distinct on (workflow_id) summary, max(position) over () as position
    from stepwise_revisions where position > $1
    order by workflow_id, revision desc`,
};

const LATEST = {
  name: "latest revision",
  text: "select max(revision) as revision from stepwise_revisions where workflow_id = $1",
};

/** A row is written once and never again, so it can be cached for good. */
export class RevisionRows {
  private position = 0;
  private listing: Listing<WorkflowSummary> = { items: [], problems: [] };
  private readonly summaries = new Map<string, WorkflowSummary>();
  private readonly cache = new LRUCache<string, Revision>({ max: 1000, maxSize: 16 * MEGABYTE });

  constructor(private readonly database: Database) {}

  async list(): Promise<Listing<WorkflowSummary>> {
    const rows = await this.database.read<{ summary: string; position: number }>(CHANGED, [this.position]);
    const position = rows[0]?.position ?? 0;
    // A call that ran beside this one may have brought the same news, or later news.
    if (position <= this.position) return this.listing;
    for (const row of rows) {
      const summary: WorkflowSummary = JSON.parse(row.summary);
      if (summary.revision > (this.summaries.get(summary.id)?.revision ?? 0)) this.summaries.set(summary.id, summary);
    }
    this.position = position;
    this.listing = { items: [...this.summaries.values()], problems: [] };
    return this.listing;
  }

  async read(id: string, number?: number): Promise<Revision | undefined> {
    const revision = number ?? (await this.database.read<{ revision: number | null }>(LATEST, [id]))[0]?.revision;
    if (!revision || !Number.isSafeInteger(revision)) return undefined;
    const key = `${id}.${revision}`;
    const cached = this.cache.get(key);
    if (cached) return cached;
    const [row] = await this.database.read<{ body: string }>(
      "select body from stepwise_revisions where workflow_id = $1 and revision = $2::bigint",
      [id, revision],
    );
    if (!row) return undefined;
    const saved: Revision = JSON.parse(row.body);
    this.cache.set(key, saved, { size: row.body.length });
    return saved;
  }

  async add(saved: Revision): Promise<boolean> {
    const values = [saved.workflow_id, saved.revision, JSON.stringify(summarizeRevision(saved)), JSON.stringify(saved)];
    return (await this.database.write(ADD, values)).length > 0;
  }
}
