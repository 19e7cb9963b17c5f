// The SDK checks each message against its schemas half a dozen times, which costs a tenth of a step. So once an
// `initialize` handshake is done, a plain tool call over stdio goes straight to its handler. All else goes to the SDK.
import type { Server } from "@modelcontextprotocol/server";
import { isObject, type JsonObject } from "../shared/values.ts";
import type { ToolHandler } from "./server.ts";

type Id = string | number;

const PLAIN_PARAMS = ["name", "arguments", "_meta"];

function isPlainCall(params: unknown): params is { name: string; arguments?: JsonObject; _meta?: JsonObject } {
  if (!isObject(params) || typeof params.name !== "string") return false;
  const hasOnlyPlainParams = Object.keys(params).every((name) => PLAIN_PARAMS.includes(name));
  return hasOnlyPlainParams && [params.arguments, params._meta].every((part) => part === undefined || isObject(part));
}

export class DirectCalls {
  /** How to cancel each call. */
  private readonly underWay = new Map<Id, () => void>();

  constructor(
    private readonly server: Server,
    private readonly handle: ToolHandler,
    private readonly send: (message: object) => void,
  ) {}

  /** Says whether it has taken the message. */
  take({ id, method, params }: { id?: unknown; method?: unknown; params?: unknown }): boolean {
    if (method === "notifications/cancelled" && isObject(params)) this.underWay.get(params.requestId as Id)?.();
    const isRequest = typeof id === "string" || typeof id === "number";
    if (method !== "tools/call" || !isRequest || !isPlainCall(params) || !this.server.getClientVersion()) return false;

    const abort = new AbortController();
    let isCancelled = false;
    this.underWay.set(id, () => {
      isCancelled = true;
      abort.abort();
    });
    void this.handle(params, {
      // A signal is costly to make, and only a call that waits needs one.
      get signal() {
        return abort.signal;
      },
      _meta: params._meta,
      notify: (notification) => this.server.notification(notification),
      elicitInput: (form, options) => this.server.elicitInput(form, options),
      requestState: () => undefined,
    }).then((result) => {
      this.underWay.delete(id);
      if (!isCancelled) this.send({ jsonrpc: "2.0", id, result });
    });
    return true;
  }
}
