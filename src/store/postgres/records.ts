import { digestOf } from "../../shared/digest.ts";
import type { Listing, StoredRecord } from "../store.ts";
import type { Database } from "./database.ts";

export class RecordRows {
  private readonly table: string;

  constructor(
    private readonly database: Database,
    schema: string,
  ) {
    this.table = `${schema}.records`;
  }

  async read(kind: string, key: string): Promise<StoredRecord | undefined> {
    const [record] = await this.select("kind = $1 and key = $2", [kind, digestOf(key)]);
    return record;
  }

  async list(kind: string): Promise<Listing<StoredRecord>> {
    return { items: await this.select("kind = $1", [kind]), problems: [] };
  }

  /** With `isCopy`, a record that the store lacks is added at whatever version it has. */
  async write(record: StoredRecord, isCopy = false): Promise<boolean> {
    const { kind, key, version } = record;
    const add = `insert into ${this.table} values ($1, $2, $3, $4) on conflict do nothing returning 1`;
    const replace = `update ${this.table} set version = $3, body = $4
      where kind = $1 and key = $2 and version = $3::bigint - 1 returning 1`;
    const values = [kind, digestOf(key), version, JSON.stringify(record)];
    return (await this.database.write(version === 1 || isCopy ? add : replace, values)).length > 0;
  }

  private async select(condition: string, values: string[]): Promise<StoredRecord[]> {
    const rows = await this.database.read<{ body: string }>(
      `select body from ${this.table} where ${condition}`,
      values,
    );
    return rows.map(({ body }) => JSON.parse(body));
  }
}
