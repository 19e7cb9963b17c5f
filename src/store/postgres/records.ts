import { digestOf } from "../../shared/digest.ts";
import type { Listing, StoredRecord } from "../store.ts";
import type { Database } from "./database.ts";
import { changeSchema, hasTable } from "./schema.ts";

const CREATE_TABLE = `
  create table if not exists stepwise_records (
    kind text collate "C",
    key text collate "C",
    version bigint not null,
    body text not null,
    primary key (kind, key)
  )`;

const ADD = "insert into stepwise_records values ($1, $2, $3, $4) on conflict do nothing returning 1";
const REPLACE = `
  update stepwise_records set version = $3, body = $4
  where kind = $1 and key = $2 and version = $3::bigint - 1 returning 1`;

/** The table is made by the first write, so a role that may not create tables can use everything else. */
export class RecordRows {
  private isTableKnown = false;

  constructor(private readonly database: Database) {}

  async read(kind: string, key: string): Promise<StoredRecord | undefined> {
    const [record] = await this.select("kind = $1 and key = $2", [kind, digestOf(key)]);
    return record;
  }

  async list(kind: string): Promise<Listing<StoredRecord>> {
    return { items: await this.select("kind = $1", [kind]), problems: [] };
  }

  /** With `isCopy`, a record that the store lacks is added at whatever version it has. */
  async write(record: StoredRecord, isCopy = false): Promise<boolean> {
    if (!(await this.hasTable())) await changeSchema(this.database, (query) => query(CREATE_TABLE));
    const { kind, key, version } = record;
    const statement = version === 1 || isCopy ? ADD : REPLACE;
    return (await this.database.write(statement, [kind, digestOf(key), version, JSON.stringify(record)])).length > 0;
  }

  private async select(condition: string, values: string[]): Promise<StoredRecord[]> {
    if (!(await this.hasTable())) return [];
    const statement = `select body from stepwise_records where ${condition}`;
    const rows = await this.database.read<{ body: string }>(statement, values);
    return rows.map(({ body }) => JSON.parse(body));
  }

  private async hasTable(): Promise<boolean> {
    this.isTableKnown ||= await hasTable(this.database.read, "stepwise_records");
    return this.isTableKnown;
  }
}
