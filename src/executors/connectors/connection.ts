import {
  Client,
  type OAuthClientProvider,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from "@modelcontextprotocol/client";
import type { ConnectorConfig } from "../config.ts";
import { ChildTransport } from "./child-transport.ts";

export interface Connection {
  client: Client;
  transport: Transport;
}

export interface Dialing {
  config: ConnectorConfig;
  version: string;
  authProvider?: OAuthClientProvider;
  timeoutMs: number;
  /** Ends the attempt when the server stops. */
  signal: AbortSignal;
  /** Told of each transport, so that a failure can be explained. */
  onTransport(transport: Transport): void;
}

type Way = { transport: "stdio" | "http" | "sse"; mode: "legacy" | "auto" };

/** The older handshake comes first, since some servers exit on a request that they do not know. */
function waysFor({ command, type }: ConnectorConfig): Way[] {
  const sse: Way = { transport: "sse", mode: "legacy" };
  if (!command && type === "sse") return [sse];
  const transport = command ? "stdio" : "http";
  return [{ transport, mode: "legacy" }, { transport, mode: "auto" }, ...(command ? [] : [sse])];
}

function transportFor(way: Way, { config, authProvider }: Dialing): Transport {
  if (way.transport === "stdio") return new ChildTransport(config);
  const Remote = way.transport === "sse" ? SSEClientTransport : StreamableHTTPClientTransport;
  return new Remote(new URL(config.url ?? ""), { authProvider, requestInit: { headers: config.headers } });
}

export function httpStatusOf(error: unknown): number | undefined {
  const { status, code } = (error ?? {}) as { status?: unknown; code?: unknown };
  return [status, code].find((value): value is number => typeof value === "number" && value >= 400 && value < 600);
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
      { versionNegotiation: { mode: way.mode } },
    );
    dialing.onTransport(transport);
    try {
      await withinTime(client.connect(transport), dialing.timeoutMs, dialing.signal);
      return { client, transport };
    } catch (error) {
      await transport.close().catch(() => undefined);
      firstError ??= error;
      if (!mayYieldToAnotherWay(firstError) || dialing.signal.aborted) break;
    }
  }
  throw firstError;
}
