import { once } from "node:events";
import type { JSONRPCMessage, Transport } from "@modelcontextprotocol/client";
import type { WebSocket } from "ws";
import { messageOf } from "../../shared/errors.ts";
import { parseExactly } from "../../shared/numbers.ts";
import type { ConnectorConfig } from "../config.ts";
import { LONGEST_MESSAGE } from "./child-transport.ts";
import { withNumbersUnquoted } from "./long-numbers.ts";

const CLOSE_GRACE_MS = 500;

/** MCP over a WebSocket: one message a frame, under the subprotocol `mcp`, as the official SDKs have it. */
export class SocketTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;

  private socket?: WebSocket;

  constructor(private readonly config: ConnectorConfig) {}

  async start(): Promise<void> {
    const socket = await this.open(["mcp"]).catch((error) => {
      if (!/no subprotocol/.test(messageOf(error))) throw error;
      return this.open([]);
    });
    socket.on("close", () => this.onclose?.());
  }

  send(message: JSONRPCMessage): Promise<void> {
    const text = withNumbersUnquoted(JSON.stringify(message));
    return new Promise((resolve, reject) => this.socket?.send(text, (error) => (error ? reject(error) : resolve())));
  }

  async close(): Promise<void> {
    const { socket } = this;
    socket?.close();
    setTimeout(() => socket?.terminate(), CLOSE_GRACE_MS).unref();
  }

  private async open(protocols: string[]): Promise<WebSocket> {
    const { WebSocket } = await import("ws");
    const { url = "", headers } = this.config;
    const socket = new WebSocket(url, protocols, { headers, maxPayload: LONGEST_MESSAGE });
    this.socket = socket;
    socket.on("error", (error) => this.onerror?.(error));
    socket.on("message", (data) => this.deliver(String(data)));
    await once(socket, "open");
    return socket;
  }

  private deliver(text: string): void {
    try {
      this.onmessage?.(parseExactly(text));
    } catch (error) {
      this.onerror?.(error as Error);
    }
  }
}
