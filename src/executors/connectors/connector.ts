import { setTimeout as sleep } from "node:timers/promises";
import { type CallToolResult, type Tool, type Transport, UnauthorizedError } from "@modelcontextprotocol/client";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import type { Secrets } from "../../shared/secrets.ts";
import { type JsonObject, shorten } from "../../shared/values.ts";
import type { ConnectorConfig } from "../config.ts";
import { ChildTransport } from "./child-transport.ts";
import { type Connection, dial, httpStatusOf } from "./connection.ts";
import { authProviderFor, type CredentialFile } from "./oauth.ts";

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
    const { client } = await this.connect();
    if (refresh || !this.listing || Date.now() - this.listing.at > TOOLS_FRESH_MS) {
      const timeout = this.connectMs;
      // The SDK reads every page. It must not be asked where there are no tools, as it would say so on stdout.
      const listed = client.getServerCapabilities()?.tools
        ? client.listTools(undefined, { timeout, cacheMode: "bypass" })
        : Promise.resolve({ tools: [] });
      this.listing = { tools: listed.then(({ tools }) => tools), at: Date.now() };
    }
    try {
      return await this.listing.tools;
    } catch (error) {
      const explained = this.explain("could not list its tools", error, this.connectMs);
      await this.disconnect();
      throw explained;
    }
  }

  async call(
    tool: Tool,
    input: JsonObject,
    timeout: number,
    signal: AbortSignal,
    mayResend = true,
  ): Promise<CallToolResult> {
    const { client } = await this.connect();
    try {
      return await client.callTool({ name: tool.name, arguments: input }, { timeout, signal, toolDefinition: tool });
    } catch (error) {
      const explained = this.explain(`failed during ${tool.name}`, error, timeout);
      if (!signal.aborted) await this.dropIfDead(client, httpStatusOf(error) !== undefined);
      // A server that has forgotten the session refuses a request before it acts on it.
      const sessionEnded =
        httpStatusOf(error) === 404 || (httpStatusOf(error) === 400 && /session/i.test(messageOf(error)));
      if (sessionEnded && mayResend) return this.call(tool, input, timeout, signal, false);
      throw explained;
    }
  }

  async close(): Promise<void> {
    this.stopping.abort(new Error("Stepwise is stopping"));
    await this.disconnect();
  }

  private get connectMs(): number {
    return Math.min(Math.max(this.timeoutMs, CONNECT_MS.least), CONNECT_MS.most);
  }

  private connect(): Promise<Connection> {
    if (this.connection) return this.connection;
    const connection = this.open();
    const forget = (): void => {
      if (this.connection !== connection) return;
      this.connection = undefined;
      this.listing = undefined;
    };
    connection.then(({ client }) => Object.assign(client, { onclose: forget }), forget);
    this.connection = connection;
    return connection;
  }

  private async open(): Promise<Connection> {
    const { config, credentials, secrets, version } = this.setup;
    if (config instanceof Error) throw new StepwiseError(`Connector ${this.name} cannot be used. ${config.message}`);
    const pause = (this.failure?.retryAt ?? 0) - Date.now();
    if (this.failure && (this.isStepwise || pause > BACKOFF_MS.worthWaiting)) throw this.failure.error;
    if (pause > 0) await sleep(pause);
    try {
      this.stopping.signal.throwIfAborted();
      const connection = await dial({
        config,
        version,
        authProvider: config.url ? authProviderFor(config, credentials, secrets) : undefined,
        signal: this.stopping.signal,
        timeoutMs: this.connectMs,
        onTransport: (transport) => {
          this.transport = transport;
        },
      });
      this.isStepwise = connection.client.getServerVersion()?.name === "stepwise-mcp";
      if (this.isStepwise) {
        await connection.client.close();
        throw new Error("it is Stepwise itself. Use a workflow step to run another workflow");
      }
      connection.client.setNotificationHandler("notifications/tools/list_changed", () => {
        this.listing = undefined;
      });
      this.failure = undefined;
      return connection;
    } catch (cause) {
      const count = (this.failure?.count ?? 0) + 1;
      const error = this.explain("could not be reached", cause, this.connectMs);
      this.failure = {
        error,
        count,
        retryAt: Date.now() + Math.min(BACKOFF_MS.first * 2 ** (count - 1), BACKOFF_MS.longest),
      };
      throw error;
    }
  }

  /** One slow call must not end the others, so a connection is dropped only if it no longer answers at all. */
  private async dropIfDead(client: Connection["client"], isSuspect: boolean): Promise<void> {
    const answers =
      !isSuspect &&
      (await client
        .listTools(undefined, { timeout: BACKOFF_MS.worthWaiting, cacheMode: "bypass" })
        .catch(() => undefined));
    const current = await this.connection?.catch(() => undefined);
    if (!answers && current?.client === client) await this.disconnect();
  }

  private async disconnect(): Promise<void> {
    const { connection } = this;
    this.connection = undefined;
    this.listing = undefined;
    await connection?.then(({ client }) => client.close()).catch(() => undefined);
  }

  private explain(what: string, error: unknown, timeoutMs: number): StepwiseError {
    const inner = error instanceof Error && error.cause ? ` (${messageOf(error.cause)})` : "";
    const timedOut = /timed out/i.test(messageOf(error)) && `it timed out after ${timeoutMs} ms`;
    const isRefused = error instanceof UnauthorizedError || httpStatusOf(error) === 401;
    const remarks = [
      `Connector ${this.name} ${what}: ${(timedOut || messageOf(error) + inner).replace(/\.$/, "")}.`,
      ...(this.transport instanceof ChildTransport ? this.transport.remarks : []),
      ...(isRefused ? [`Check its credentials, or sign in with: stepwise-mcp connect ${this.name}`] : []),
    ];
    return new StepwiseError(remarks.map((remark) => shorten(this.setup.secrets.redactText(remark), 400)).join(" "));
  }
}
