// JSON-RPC with the host, over postMessage. The extension's own client would make the card thirty times as large.

interface Message {
  jsonrpc?: string;
  id?: number | string;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message?: string };
}

const METHOD_NOT_FOUND = -32601;

const awaited = new Map<Message["id"], (reply: Message) => void>();
const handlers = new Map<string, (params: never) => void>();
let lastId = 0;

function post(message: object): void {
  // A sandboxed frame cannot know its host's origin.
  window.parent.postMessage({ jsonrpc: "2.0", ...message }, "*");
}

export function notify(method: string, params: object = {}): void {
  post({ method, params });
}

export function request<Result>(method: string, params: object): Promise<Result> {
  return new Promise((resolve, reject) => {
    awaited.set(++lastId, ({ result, error }) =>
      error ? reject(new Error(error.message)) : resolve(result as Result),
    );
    post({ id: lastId, method, params });
  });
}

/** Handles a notification, or a request whose result is empty. */
export function on<Params>(method: string, handle: (params: Params) => void): void {
  handlers.set(method, handle);
}

window.addEventListener("message", ({ source, data }: MessageEvent<Message | null>) => {
  // Other frames of the chat can post here too.
  if (source !== window.parent || data?.jsonrpc !== "2.0") return;
  const { id, method, params } = data;
  if (method === undefined) {
    awaited.get(id)?.(data);
    awaited.delete(id);
    return;
  }
  const handle = handlers.get(method);
  handle?.(params as never);
  if (id === undefined) return;
  const error = { code: METHOD_NOT_FOUND, message: `The card has no method ${method}.` };
  post(handle || method === "ping" ? { id, result: {} } : { id, error });
});
