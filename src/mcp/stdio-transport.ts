import type { Readable, Writable } from "node:stream";
import type { JSONRPCMessage, Transport } from "@modelcontextprotocol/server";
import { parseExactly } from "../shared/numbers.ts";
import { Batches, LAST_WITH_BATCHES } from "./batches.ts";
import { errorMessage, MAX_MESSAGE_BYTES, repairParams, TOO_LARGE } from "./messages.ts";

const NEWLINE = 0x0a;
/** Longer than any call takes. It only matters for a request that the SDK drops without an answer. */
const LONGEST_DRAIN_MS = 45_000;
const ID_AT_EDGE =
  /^\{(?:"jsonrpc":\s*"2.0",\s*)?"id":\s*(\d+|"[\w-]*")|"id":\s*(\d+|"[\w-]*")(?:,\s*"jsonrpc":\s*"2.0")?\}\s*$/;

interface Envelope {
  jsonrpc?: unknown;
  id?: string | number;
  method?: unknown;
  params?: { requestId?: string | number; protocolVersion?: string };
}

function isMessage(given: unknown): given is Envelope {
  return (given as Envelope | null)?.jsonrpc === "2.0";
}

function refusalOf(given: unknown): object {
  return errorMessage(-32600, 'Invalid request: a message needs "jsonrpc": "2.0".', (given as Envelope | null)?.id);
}

/** A subscription stays open for good, so it is not waited for. */
function awaitsReply({ id, method }: Envelope): boolean {
  return id !== undefined && method !== undefined && method !== "subscriptions/listen";
}

/**
 * JSON-RPC over stdio. Unlike the SDK's transport, it answers the requests under way before it closes at the end of
 * its input, and it survives a line that is too long or is not JSON.
 */
export class DrainingStdioTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;

  /** Is offered each message first. */
  shortcut?: { take(message: Envelope): boolean };

  private chunks: Buffer[] = [];
  private length = 0;
  private readonly unanswered = new Set<string | number>();
  /** The server's own requests that the client has yet to answer. */
  private readonly asked = new Set<string | number>();
  private readonly batches = new Batches((replies) => this.write(replies));
  private takesBatches = false;
  private hasInputEnded = false;
  private isClosed = false;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly onClosed: () => void,
  ) {}

  async start(): Promise<void> {
    this.input.on("data", (chunk: Buffer) => this.receive(chunk));
    this.input.on("end", () => this.drain());
    this.input.on("error", () => this.drain());
    this.output.on("error", () => void this.close());
  }

  async send(message: JSONRPCMessage | object): Promise<void> {
    if (this.isClosed) return;
    const { id, method } = message as Envelope;
    const isBatched = id !== undefined && method === undefined && this.batches.settle(id, message);
    if (!isBatched) this.write(message);
    if (id === undefined) return;
    if (method !== undefined) this.asked.add(id);
    this.settle(method === undefined ? id : undefined);
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.input.pause();
    this.onclose?.();
    this.output.write("", this.onClosed);
  }

  /** Takes no more requests, and closes once those under way have been answered. */
  drain(): void {
    if (this.length > 0) this.endLine();
    this.hasInputEnded = true;
    setTimeout(() => void this.close(), LONGEST_DRAIN_MS).unref();
    this.settle();
  }

  private write(message: object): void {
    this.output.write(`${JSON.stringify(message)}\n`);
  }

  private settle(id?: string | number): void {
    if (id !== undefined) this.unanswered.delete(id);
    if (id !== undefined) this.batches.settle(id);
    if (!this.hasInputEnded) return;
    for (const question of this.asked) {
      this.asked.delete(question);
      this.onmessage?.(errorMessage(-32000, "The client has left.", question) as JSONRPCMessage);
    }
    if (this.unanswered.size === 0) void this.close();
  }

  private receive(chunk: Buffer): void {
    for (let start = 0; start < chunk.length && !this.hasInputEnded; ) {
      const newline = chunk.indexOf(NEWLINE, start);
      const end = newline < 0 ? chunk.length : newline;
      this.length += end - start;
      this.chunks.push(chunk.subarray(start, end));
      // Of a line that is too long only the two ends are kept, to find its id.
      if (this.length > MAX_MESSAGE_BYTES) this.chunks.splice(1, this.chunks.length - 3);
      if (newline >= 0) this.endLine();
      start = end + 1;
    }
  }

  private endLine(): void {
    const line = String(this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks)).trim();
    const isTooLong = this.length > MAX_MESSAGE_BYTES;
    this.chunks = [];
    this.length = 0;
    if (isTooLong) {
      const [, first, last] = ID_AT_EDGE.exec(line.slice(0, 100) + line.slice(-100)) ?? [];
      void this.send(errorMessage(-32600, TOO_LARGE, JSON.parse(first ?? last ?? "null")));
    } else if (line) {
      this.deliver(line);
    }
  }

  private deliver(line: string): void {
    let message: unknown;
    try {
      message = parseExactly(line);
    } catch {
      void this.send(errorMessage(-32700, "Parse error: each line must be one JSON-RPC message."));
      return;
    }
    if (Array.isArray(message)) this.deliverBatch(message);
    else if (isMessage(message)) this.deliverMessage(message);
    else void this.send(refusalOf(message));
  }

  private deliverBatch(items: unknown[]): void {
    if (!this.takesBatches || items.length === 0) {
      const fault = `send one message a line, not a batch. Only protocol ${LAST_WITH_BATCHES} has batches, of one message or more`;
      void this.send(errorMessage(-32600, `Invalid request: ${fault}.`));
      return;
    }
    const messages = items.filter(isMessage);
    const requests = messages.filter(awaitsReply).flatMap(({ id }) => id ?? []);
    this.batches.begin(requests, items.filter((item) => !isMessage(item)).map(refusalOf));
    for (const message of messages) this.deliverMessage(message);
  }

  private deliverMessage(message: Envelope): void {
    const { id, method, params } = message;
    if (method === "initialize") this.takesBatches = String(params?.protocolVersion) <= LAST_WITH_BATCHES;
    if (id !== undefined && method === undefined) this.asked.delete(id);
    if (id !== undefined && awaitsReply(message)) this.unanswered.add(id);
    if (method === "notifications/cancelled") this.settle(params?.requestId);
    repairParams(message);
    if (!this.shortcut?.take(message)) this.onmessage?.(message as JSONRPCMessage);
  }
}
