import { messageOf } from "../../shared/errors.ts";
import type { ChannelConfig } from "../config.ts";
import type { Message, Sending } from "../executor.ts";
import { PostError, postWithRetries } from "../post.ts";
import { FORMATS } from "./formats.ts";

const TRIES = 4;

export async function sendMessage(
  { url, format = "json", headers }: ChannelConfig,
  message: Message,
  timeoutMs: number,
  stopped: AbortSignal,
): Promise<Sending> {
  const post = FORMATS[format](new URL(url), message);
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  const limits = { signal: AbortSignal.any([stopped, abort.signal]), deadline: Date.now() + timeoutMs, tries: TRIES };
  try {
    await postWithRetries({ ...post, headers: { ...post.headers, ...headers } }, limits);
    return {};
  } catch (error) {
    if (abort.signal.aborted) return { error: `It did not answer within ${timeoutMs} ms.` };
    if (!(error instanceof PostError)) return { error: messageOf(error), is_final: true };
    return { error: error.message, retry_after_ms: error.retryAfterMs, ...(!error.mayPass && { is_final: true }) };
  } finally {
    clearTimeout(timer);
  }
}
