// Due runs are delivered by pg-boss. It is given our own connections, so a job is added in the transaction of its entry.

import PgBoss from "pg-boss";
import { v5 as nameBasedUuid } from "uuid";
import type { Due } from "../../engine/data/run.ts";
import { dueKey, queueFor, queuesFor } from "../due.ts";
import type { Delivery, DueQuery } from "../store.ts";
import type { Query } from "./database.ts";

/** A job is done in a moment, or handed back. One that is held longer than this was taken by a process that died. */
const QUEUE_OPTIONS = { expireInSeconds: 5, retryDelay: 2, retryLimit: 2 ** 31 - 1 };

interface JobData {
  run: string;
  key: string;
  since: number;
}

export interface DueRun {
  runId: string;
  due: Due;
}

function asBossDatabase(query: Query): PgBoss.Db {
  return { executeSql: async (text, values) => ({ rows: await query(text, values) }) };
}

function jobId({ runId, due }: DueRun): string {
  return nameBasedUuid(`stepwise:${runId}/${dueKey(due)}`, nameBasedUuid.URL);
}

/** The statements that install pg-boss, without the transaction that it puts around them. */
export function queueTables(schema: string): string {
  return `
    ${PgBoss.getConstructionPlans(schema).replace(/^\s*BEGIN;|COMMIT;\s*$/g, "")}
    create index on ${schema}.job (started_on) where state = 'active';
    alter function ${schema}.create_queue security definer set search_path = pg_catalog, pg_temp;
    revoke all on function ${schema}.create_queue from public;`;
}

/** There is a queue for each ability, so a run is offered only to a process that can move it. */
export class DueQueue {
  private readonly boss: PgBoss;
  private readonly created = new Set<string>();

  constructor(
    private readonly query: Query,
    private readonly schema: string,
  ) {
    // It is never started, since its own timers would keep the process alive. The worker calls `take` instead.
    this.boss = new PgBoss({ db: asBossDatabase(query), schema, migrate: false, supervise: false, schedule: false });
  }

  /** pg-boss drops a job whose queue does not exist, so this comes before `add`. */
  async prepare(dues: Due[]): Promise<void> {
    for (const name of dues.map(({ need }) => queueFor(need))) {
      if (!this.created.has(name)) await this.boss.createQueue(name, { name, ...QUEUE_OPTIONS });
      this.created.add(name);
    }
  }

  async add(transaction: Query, items: DueRun[]): Promise<void> {
    const jobs = items.map((item) => {
      const { runId: run, due } = item;
      const data: JobData = { run, key: dueKey(due), since: due.since };
      return { id: jobId(item), name: queueFor(due.need), data, startAfter: new Date(Math.ceil(due.at)) };
    });
    if (jobs.length > 0) await this.boss.insert(jobs, { db: asBossDatabase(transaction) });
  }

  async remove(transaction: Query, items: DueRun[]): Promise<void> {
    for (const item of items) {
      await this.boss.deleteJob(queueFor(item.due.need), jobId(item), { db: asBossDatabase(transaction) });
    }
  }

  /** The database's clock says what is due. An idle worker costs one read, however many queues it serves. */
  async take({ needs, limit }: DueQuery): Promise<Delivery[]> {
    const [{ ready = [], has_overdue: hasOverdue = false } = {}] = await this.query<{
      ready: string[];
      has_overdue: boolean;
    }>({ name: "peek at queues", text: this.peek() }, [queuesFor(needs)]);
    if (hasOverdue) await this.boss.expire();
    const deliveries: Delivery[] = [];
    for (const name of ready) {
      const jobs = await this.boss.fetch<JobData>(name, { batchSize: Math.ceil(limit / ready.length) });
      deliveries.push(...jobs.map((job) => this.deliveryOf(job)));
    }
    return deliveries;
  }

  private peek(): string {
    return `select
      array(
        select wanted from unnest($1::text[]) as wanted
        where exists (select from ${this.schema}.job where name = wanted and state < 'active' and start_after < now())
      ) as ready,
      exists (select from ${this.schema}.job where state = 'active' and started_on + expire_in < now()) as has_overdue`;
  }

  private deliveryOf({ id, name, data }: PgBoss.Job<JobData>): Delivery {
    return {
      runId: data.run,
      key: data.key,
      since: data.since,
      mayBeEarly: () => false,
      done: () => this.boss.deleteJob(name, id),
      later: () => this.boss.fail(name, id),
    };
  }
}
