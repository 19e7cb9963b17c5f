// A POST that is tried again while the service is busy or down.

import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../shared/errors.ts";
import { LIMITS, MEGABYTE } from "../shared/limits.ts";
import { VERSION } from "../shared/package.ts";
import { oneLine, shorten } from "../shared/values.ts";

const FIRST_PAUSE_MS = 500;
/** Room for the largest result, with the escapes of JSON. */
const MOST_REPLY_BYTES = 4 * LIMITS.valueBytes;

export interface Post {
  url: URL;
  headers: Record<string, string>;
  body: string;
}

export interface RetryLimits {
  signal: AbortSignal;
  /** No pause is begun that would end after this time. */
  deadline: number;
  tries: number;
}

/** Its message never holds the URL, which may be a secret. */
export class PostError extends Error {
  constructor(
    message: string,
    /** There is none where no reply came. */
    readonly status?: number,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }

  get mayPass(): boolean {
    return this.status === undefined || this.status === 408 || this.status === 429 || this.status >= 500;
  }
}

export function urlFault(url: string): string | undefined {
  const isWeb = URL.canParse(url) && /^https?:$/.test(new URL(url).protocol);
  return isWeb ? undefined : "Its url must begin with http:// or https://.";
}

/** The header holds seconds, or a date. */
export function retryAfterMs(given: string | null | undefined): number | undefined {
  if (!given) return undefined;
  const ms = /^[\d.]+$/.test(given) ? Number(given) * 1000 : Date.parse(given) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(ms, 0);
}

/** `fetch` gives up on a reply after five minutes, which a local model may well need. Redirects are not followed. */
async function postOnce({ url, headers, body }: Post, signal: AbortSignal): Promise<string> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const send = url.protocol === "https:" ? httpsRequest : httpRequest;
    const options = { method: "POST", headers: { "user-agent": `stepwise-mcp/${VERSION}`, ...headers }, signal };
    send(url, options, resolve).on("error", reject).end(body);
  });
  const { statusCode: status = 0 } = response;
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (bytes > MOST_REPLY_BYTES) throw new PostError(`Its reply is over ${MOST_REPLY_BYTES / MEGABYTE} MB.`, status);
    chunks.push(chunk);
  }
  const text = Buffer.concat(chunks).toString("utf8");
  if (status >= 200 && status < 300) return text;
  const said = shorten(oneLine(text.replaceAll(url.pathname.length > 1 ? url.pathname : url.href, "/…")), 500);
  throw new PostError(
    `It answered with HTTP ${status}${said ? `: ${said}` : "."}`,
    status,
    retryAfterMs(response.headers["retry-after"]),
  );
}

function asPostError(error: unknown): PostError {
  if (error instanceof PostError) return error;
  return new PostError(`It could not be reached (${(error as NodeJS.ErrnoException).code ?? messageOf(error)}).`);
}

/** Gives the reply's body, or throws a `PostError`. */
export async function postWithRetries(post: Post, { signal, deadline, tries }: RetryLimits): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await postOnce(post, signal);
    } catch (cause) {
      const error = asPostError(cause);
      const pause = error.retryAfterMs ?? FIRST_PAUSE_MS * 2 ** (attempt - 1);
      if (!error.mayPass || attempt >= tries || signal.aborted) throw error;
      if (Date.now() + pause > deadline) {
        const message = `${error.message} The next try, in ${Math.ceil(pause / 1000)} s, would pass the time limit.`;
        throw new PostError(message, error.status, error.retryAfterMs);
      }
      await sleep(pause, undefined, { signal }).catch(() => Promise.reject(error));
    }
  }
}
