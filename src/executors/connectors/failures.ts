// What a failed request says about itself and about its connection.

import { setTimeout as sleep } from "node:timers/promises";
import { OAuthError, ProtocolError, UnauthorizedError } from "@modelcontextprotocol/client";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import { httpStatusOf } from "./connection.ts";
import { TooManyRequests } from "./remote-fetch.ts";

const FIRST_BUSY_PAUSE_MS = 500;

export interface RequestLimits {
  timeout: number;
  signal?: AbortSignal;
}

/** A server that has forgotten the session refuses a request before it acts on it. */
export function hasSessionEnded(error: unknown): boolean {
  return httpStatusOf(error) === 404 || (httpStatusOf(error) === 400 && /session/i.test(messageOf(error)));
}

export function isRefused(error: unknown): boolean {
  return error instanceof UnauthorizedError || error instanceof OAuthError || httpStatusOf(error) === 401;
}

/** Sends a request again, within its time limit, for as long as the server says that it has too many. */
export async function patiently<T>(
  { timeout, signal }: RequestLimits,
  send: (msLeft: number) => Promise<T>,
): Promise<T> {
  const deadline = Date.now() + timeout;
  for (let tries = 0; ; tries++) {
    try {
      return await send(Math.max(deadline - Date.now(), 1));
    } catch (error) {
      if (!(error instanceof TooManyRequests)) throw error;
      // A server that keeps saying "at once" still gets a growing pause.
      const least = (error.retryAfterMs === undefined ? FIRST_BUSY_PAUSE_MS : 10) * 2 ** tries;
      const pause = Math.max(error.retryAfterMs ?? 0, least);
      if (Date.now() + pause >= deadline) {
        error.message += `, and waiting ${Math.ceil(pause / 1000)} s would pass the time limit. Raise timeout_ms, or make fewer calls at once`;
        throw error;
      }
      await sleep(pause, undefined, { signal });
    }
  }
}

/** The server itself has answered, so the connection works. */
export function isAnswer(error: unknown): boolean {
  return error instanceof ProtocolError || error instanceof TooManyRequests;
}

export function causeOf(error: unknown, timeoutMs: number): string {
  if (error instanceof OAuthError) return `its issuer answered ${error.code} (${error.message})`;
  if (error instanceof StepwiseError || isAnswer(error)) return messageOf(error);
  if (/timed out/i.test(messageOf(error))) return `it timed out after ${timeoutMs} ms`;
  const status = httpStatusOf(error);
  const inner = error instanceof Error && error.cause ? messageOf(error.cause) : status && `HTTP ${status}`;
  return inner ? `${messageOf(error)} (${inner})` : messageOf(error);
}
