import pg from "pg";
import { databaseError, describeUrl, isConnectionLost } from "./errors.ts";

/** SQL with a name is planned once on each connection. */
export type Statement = string | { name: string; text: string };
export type Query = <Row = unknown>(statement: Statement, values?: unknown[]) => Promise<Row[]>;

const POOL_SIZE = 10;
/** Bounds a statement. With the wait for a connection, a call fails well before clients give up at about 60 s. */
const TIMEOUT_MS = 10_000;

/** Times in milliseconds and counters are bigint columns, and all fit in a number. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

function ignore(): void {}

/** A pool of connections. One that breaks is dropped and the next call opens another, so a restart needs no care. */
export class Database {
  readonly place: string;
  private readonly pool: pg.Pool;
  private readonly query: Query;
  /** Whether connections go straight to the database. Behind a pooler, no session lasts longer than a transaction. */
  private isDirect = false;

  constructor(
    url: string,
    private readonly timeoutMs: number = TIMEOUT_MS,
  ) {
    this.place = describeUrl(url);
    this.pool = new pg.Pool({
      connectionString: url,
      fallback_application_name: "stepwise-mcp",
      types,
      max: POOL_SIZE,
      idleTimeoutMillis: 60_000,
      allowExitOnIdle: true,
      keepAlive: true,
      // This includes the queue for the pool, which a burst of calls makes long.
      connectionTimeoutMillis: timeoutMs * 2,
      onConnect: (client) => this.setUp(client),
      // For a server that has gone silent, and so cannot report its own timeout.
      query_timeout: timeoutMs * 1.2,
    });
    // Without listeners a broken connection would end the process. Whoever is using it hears from its query.
    this.pool.on("error", ignore);
    this.query = this.queryOn(this.pool);
  }

  /** Tries once more where the connection turns out to have broken while it was idle. */
  readonly read: Query = <Row>(statement: Statement, values?: unknown[]) =>
    this.explained(() =>
      this.query<Row>(statement, values).catch((error) => {
        if (!isConnectionLost(error)) throw error;
        return this.query<Row>(statement, values);
      }),
    );

  /** Never tried again: a write whose reply was lost may have landed, and would then seem to have lost a race. */
  readonly write: Query = (statement, values) => this.explained(() => this.query(statement, values));

  transaction<T>(work: (query: Query) => Promise<T>): Promise<T> {
    return this.explained(async () => {
      const client = await this.pool.connect();
      try {
        await client.query(`begin isolation level read committed${this.isDirect ? "" : `; ${this.limits(true)}`}`);
        const result = await work(this.queryOn(client));
        await client.query("commit");
        client.release();
        return result;
      } catch (error) {
        // Closing the connection rolls back, and does not wait for a server that may be gone.
        client.release(true);
        throw error;
      }
    });
  }

  async close(): Promise<void> {
    if (!this.pool.ending) await this.pool.end();
  }

  /** A lower limit that the URL or the role has set stays. */
  private limits(isLocal: boolean): string {
    return `select set_config(name, '${this.timeoutMs}', ${isLocal}) from pg_settings
      where name in ('statement_timeout', 'idle_in_transaction_session_timeout')
        and setting::bigint not between 1 and ${this.timeoutMs}`;
  }

  /** A pooler refuses these limits as startup parameters. It shows itself by announcing a process id of its own. */
  private async setUp(client: pg.ClientBase): Promise<void> {
    client.on("error", ignore);
    const { rows } = await client.query("select pg_backend_pid() as pid");
    this.isDirect = rows[0].pid === (client as { processID?: number }).processID;
    if (this.isDirect) await client.query(this.limits(false));
  }

  private queryOn(target: pg.Pool | pg.PoolClient): Query {
    return async (statement, values) => {
      const { name, text } = typeof statement === "string" ? { name: undefined, text: statement } : statement;
      return (await target.query({ name: this.isDirect ? name : undefined, text, values })).rows;
    };
  }

  private async explained<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw databaseError(error, this.place);
    }
  }
}
