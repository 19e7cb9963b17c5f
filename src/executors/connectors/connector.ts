import { setTimeout as sleep } from "node:timers/promises";
import type { Client, Tool, Transport } from "@modelcontextprotocol/client";
import { StepwiseError } from "../../shared/errors.ts";
import type { Secrets } from "../../shared/secrets.ts";
import { shorten } from "../../shared/values.ts";
import type { ConnectorConfig } from "../config.ts";
import { ChildTransport } from "./child-transport.ts";
import { type Connection, dial } from "./connection.ts";
import { discreet } from "./discreet.ts";
import { withEnvFile } from "./env-file.ts";
import { causeOf, hasSessionEnded, isAnswer, isRefused, patiently, type RequestLimits } from "./failures.ts";
import { Authorizer, type CredentialFile } from "./oauth.ts";

const DEFAULT_TIMEOUT_MS = 60_000;
/** A short limit for calls must not rule out a slow start, nor a long one hold a call for long. */
const CONNECT_MS = { least: 5000, most: 30_000 };
const BACKOFF_MS = { first: 250, longest: 30_000, worthWaiting: 2000 };
/** Not every server announces changes to its tools. */
const TOOLS_FRESH_MS = 60_000;

export interface ConnectorSetup {
  name: string;
  /** With `${VAR}` filled in, or the reason that the entry cannot be used. */
  config: ConnectorConfig | Error;
  credentials: CredentialFile;
  secrets: Secrets;
  version: string;
}

/** Another MCP server. It is started on first use, and again after a failure, with a growing pause. */
export class Connector {
  readonly name: string;
  /** Set once the entry has turned out to be Stepwise, which is never called: that could chain without end. */
  isStepwise = false;
  private connection?: Promise<Connection>;
  /** Also those that are retired, and still have calls under way. */
  private readonly connections = new Set<Connection>();
  private current?: Connection;
  private authorizer?: Authorizer;
  private transport?: Transport;
  private listing?: { tools: Promise<Tool[]>; at: number };
  private failure?: { error: Error; count: number; retryAt: number };
  private readonly stopping = new AbortController();

  constructor(readonly setup: ConnectorSetup) {
    this.name = setup.name;
  }

  get config(): ConnectorConfig {
    return this.setup.config instanceof Error ? {} : this.setup.config;
  }

  get timeoutMs(): number {
    return this.config.timeout_ms ?? DEFAULT_TIMEOUT_MS;
  }

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  async tools(refresh = false): Promise<Tool[]> {
    await this.connect();
    if (refresh || !this.listing || Date.now() - this.listing.at > TOOLS_FRESH_MS) {
      this.listing = { tools: this.listTools(), at: Date.now() };
    }
    const { listing } = this;
    return listing.tools.catch((error) => {
      if (this.listing === listing) this.listing = undefined;
      throw error;
    });
  }

  /** Connects if need be, and says whether the server has resources, or prompts. */
  async offers(capability: "resources" | "prompts"): Promise<boolean> {
    return (await this.connect()).client.getServerCapabilities()?.[capability] !== undefined;
  }

  /** Makes one request. It is sent again only where the server has refused it without acting on it. */
  async request<T>(
    failure: string,
    limits: RequestLimits,
    send: (client: Client, limits: RequestLimits) => Promise<T>,
    mayResend = true,
  ): Promise<T> {
    const { signal } = limits;
    let connection: Connection | undefined;
    try {
      return await patiently(limits, async (timeout) => {
        connection = await this.connect();
        return connection.use((client) => send(client, { timeout, signal }));
      });
    } catch (error) {
      if (!connection || error instanceof StepwiseError) throw error;
      const explained = this.explain(failure, error, limits.timeout, connection.transport);
      if (isRefused(error)) this.forgetSecrets();
      if (hasSessionEnded(error) || isRefused(error)) this.retire(connection);
      else if (!signal?.aborted && !isAnswer(error)) await this.retireIfDead(connection);
      if (hasSessionEnded(error) && mayResend) return this.request(failure, limits, send, false);
      throw explained;
    }
  }

  /** After a sign-in, the next request connects at once, and with the new credentials. */
  startAfresh(): void {
    this.failure = undefined;
    this.authorizer = undefined;
    if (this.current) this.retire(this.current);
  }

  async close(): Promise<void> {
    this.stopping.abort(new Error("Stepwise is stopping"));
    await this.connection?.catch(() => undefined);
    await Promise.all([...this.connections].map((connection) => connection.close()));
  }

  private async listTools(): Promise<Tool[]> {
    const limits = { timeout: this.connectMs, signal: this.stopping.signal };
    const { tools } = await this.request("could not list its tools", limits, async (client, { timeout }) =>
      // The SDK reads every page. It must not be asked where there are no tools, as it would say so on stdout.
      client.getServerCapabilities()?.tools
        ? client.listTools(undefined, { timeout, cacheMode: "bypass" })
        : { tools: [] },
    );
    // Pages may overlap.
    return [...new Map(tools.map((tool) => [tool.name, tool])).values()];
  }

  private get connectMs(): number {
    return Math.min(Math.max(this.timeoutMs, CONNECT_MS.least), CONNECT_MS.most);
  }

  private connect(): Promise<Connection> {
    this.connection ??= this.open().then(
      (connection) => {
        this.current = connection;
        this.connections.add(connection);
        connection.client.onclose = () => {
          this.connections.delete(connection);
          this.retire(connection);
        };
        return connection;
      },
      (error) => {
        this.connection = undefined;
        throw error;
      },
    );
    return this.connection;
  }

  private async open(): Promise<Connection> {
    const { config: written, credentials, secrets, version } = this.setup;
    if (written instanceof Error) throw new StepwiseError(`Connector ${this.name} cannot be used. ${written.message}`);
    const pause = (this.failure?.retryAt ?? 0) - Date.now();
    if (this.failure && (this.isStepwise || pause > BACKOFF_MS.worthWaiting)) throw this.failure.error;
    if (pause > 0) await sleep(pause);
    try {
      this.stopping.signal.throwIfAborted();
      const config = withEnvFile(await secrets.fetchInto(written), secrets);
      const { signal } = this.stopping;
      this.authorizer ??= Authorizer.for(config, credentials, secrets);
      const onTransport = (transport: Transport): void => {
        this.transport = transport;
      };
      const connection = await patiently({ timeout: this.connectMs, signal }, (timeoutMs) =>
        dial({ config, version, authorizer: this.authorizer, signal, timeoutMs, onTransport }),
      );
      this.isStepwise = connection.client.getServerVersion()?.name === "stepwise-mcp";
      if (this.isStepwise) {
        await connection.close();
        throw new Error("it is Stepwise itself. Use a workflow step to run another workflow");
      }
      connection.client.setNotificationHandler("notifications/tools/list_changed", () => {
        this.listing = undefined;
      });
      this.failure = undefined;
      return connection;
    } catch (cause) {
      if (isRefused(cause)) this.forgetSecrets();
      const count = (this.failure?.count ?? 0) + 1;
      const { message } = this.explain("could not be reached", cause, this.connectMs, this.transport);
      const error = new StepwiseError(discreet(message, this.config));
      this.failure = {
        error,
        count,
        retryAt: Date.now() + Math.min(BACKOFF_MS.first * 2 ** (count - 1), BACKOFF_MS.longest),
      };
      throw error;
    }
  }

  /** One failed call says little about the others, so a connection is given up only if it no longer answers at all. */
  private async retireIfDead(connection: Connection): Promise<void> {
    const probe = connection.use((client) =>
      client.request({ method: "tools/list" }, { timeout: BACKOFF_MS.worthWaiting }),
    );
    const answers = await probe.then(() => true, isAnswer);
    if (!answers) this.retire(connection);
  }

  /** The vault may hold a newer one by now. */
  private forgetSecrets(): void {
    this.setup.secrets.forgetFetched(this.config);
    this.authorizer = undefined;
  }

  /** Later requests get a new connection. */
  private retire(connection: Connection): void {
    connection.retire();
    if (this.current !== connection) return;
    this.current = undefined;
    this.connection = undefined;
    this.listing = undefined;
  }

  private explain(what: string, error: unknown, timeoutMs: number, transport: Transport | undefined): StepwiseError {
    const remarks = [
      `Connector ${this.name} ${what}: ${causeOf(error, timeoutMs).replace(/\.$/, "")}.`,
      ...(transport instanceof ChildTransport ? transport.remarks : []),
      ...(isRefused(error) ? [`Check its credentials, or sign in with: stepwise-mcp connect ${this.name}`] : []),
    ];
    return new StepwiseError(remarks.map((remark) => shorten(this.setup.secrets.redactText(remark), 400)).join(" "));
  }
}
