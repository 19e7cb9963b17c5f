import {
  Client,
  type JSONRPCMessage,
  ProtocolError,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from "@modelcontextprotocol/client";
import { messageOf } from "../../shared/errors.ts";
import type { ConnectorConfig } from "../config.ts";
import { ChildTransport } from "./child-transport.ts";
import type { Authorizer } from "./oauth.ts";
import { remoteFetch, TooManyRequests } from "./remote-fetch.ts";
import { SocketTransport } from "./socket-transport.ts";

const GOODBYE_MS = 1000;
const MOST_PAGES = 1000;

/** One session with a server. */
export class Connection {
  private requests = 0;
  private isRetired = false;
  private closing?: Promise<void>;

  constructor(
    readonly client: Client,
    readonly transport: Transport,
  ) {}

  async use<T>(work: (client: Client) => Promise<T>): Promise<T> {
    this.requests++;
    try {
      return await work(this.client);
    } finally {
      this.requests--;
      if (this.isRetired) this.retire();
    }
  }

  /** Closes it once the requests under way have ended, so that one failure cuts off no other call. */
  retire(): void {
    this.isRetired = true;
    if (this.requests === 0) void this.close();
  }

  close(): Promise<void> {
    this.closing ??= this.endSession().then(() => this.client.close().catch(() => undefined));
    return this.closing;
  }

  private async endSession(): Promise<void> {
    if (!(this.transport instanceof StreamableHTTPClientTransport)) return;
    await withinTime(this.transport.terminateSession(), GOODBYE_MS).catch(() => undefined);
  }
}

export interface Dialing {
  config: ConnectorConfig;
  version: string;
  authorizer?: Authorizer;
  timeoutMs: number;
  /** Ends the attempt when the server stops. */
  signal: AbortSignal;
  /** Told of each transport, so that a failure can be explained. */
  onTransport(transport: Transport): void;
}

type Way = { transport: "stdio" | "socket" | "http" | "sse"; mode: "legacy" | "auto" };

/** The older handshake comes first, since some servers exit on a request that they do not know. */
function waysFor({ command, url = "", type }: ConnectorConfig): Way[] {
  const bothModes = (transport: Way["transport"]): Way[] => [
    { transport, mode: "legacy" },
    { transport, mode: "auto" },
  ];
  if (command) return bothModes("stdio");
  if (/^wss?:/i.test(url)) return bothModes("socket");
  const sse: Way = { transport: "sse", mode: "legacy" };
  return type === "sse" ? [sse] : [...bothModes("http"), sse];
}

function transportFor(way: Way, { config, authorizer }: Dialing): Transport {
  if (way.transport === "stdio") return new ChildTransport(config);
  if (way.transport === "socket") return new SocketTransport(config);
  const Remote = way.transport === "sse" ? SSEClientTransport : StreamableHTTPClientTransport;
  return new Remote(new URL(config.url ?? ""), {
    authProvider: authorizer?.provider,
    requestInit: { headers: config.headers },
    fetch: remoteFetch(authorizer),
  });
}

/** Some servers end their last page with a null cursor, over which the SDK would refuse the whole list. */
function dropNullCursors(transport: Transport): void {
  const deliver = transport.onmessage;
  transport.onmessage = (message: JSONRPCMessage, extra) => {
    if ("result" in message && message.result?.nextCursor === null) delete message.result.nextCursor;
    deliver?.(message, extra);
  };
}

/** Each transport has its own way to tell it. */
export function httpStatusOf(error: unknown): number | undefined {
  if (error instanceof ProtocolError) return undefined;
  const { status, code } = (error ?? {}) as { status?: unknown; code?: unknown };
  const told = Number(
    /^(?:Error POSTing to endpoint \(HTTP|Unexpected server response:) (\d{3})/.exec(messageOf(error))?.[1],
  );
  return [status, code, told].find(
    (value): value is number => typeof value === "number" && value >= 400 && value < 600,
  );
}

/** Whether the server is there but speaks another protocol or transport. */
function mayYieldToAnotherWay(error: unknown): boolean {
  const { code } = (error ?? {}) as { code?: unknown };
  return [400, 404, 405].includes(httpStatusOf(error) ?? 0) || (typeof code === "number" && code < 0);
}

/** Stops waiting for work after a time, or at a signal. The work itself is not stopped. */
export function withinTime<T>(work: Promise<T>, ms: number, signal?: AbortSignal): Promise<T> {
  let release = (): void => undefined;
  const limit = new Promise<never>((_, reject) => {
    const abort = (): void => reject(signal?.reason);
    const timer = setTimeout(() => reject(new Error(`It timed out after ${ms} ms.`)), ms);
    signal?.addEventListener("abort", abort);
    release = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    };
  });
  return Promise.race([work, limit]).finally(release);
}

export async function dial(dialing: Dialing): Promise<Connection> {
  let firstError: unknown;
  for (const way of waysFor(dialing.config)) {
    const transport = transportFor(way, dialing);
    const client = new Client(
      { name: "stepwise-mcp", version: dialing.version },
      { versionNegotiation: { mode: way.mode }, listMaxPages: MOST_PAGES },
    );
    dialing.onTransport(transport);
    try {
      await withinTime(client.connect(transport), dialing.timeoutMs, dialing.signal);
      dropNullCursors(transport);
      return new Connection(client, transport);
    } catch (error) {
      await transport.close().catch(() => undefined);
      if (error instanceof TooManyRequests) throw error;
      firstError ??= error;
      if (!mayYieldToAnotherWay(firstError) || dialing.signal.aborted) break;
    }
  }
  throw firstError;
}
