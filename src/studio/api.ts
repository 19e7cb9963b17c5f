// Every request goes through here, with the token in a header. No cookie is used, so no other page can ride on one.
import type { Problem } from "../shared/errors.ts";

const TOKEN_KEY = "stepwise.token";
export const SIGNED_OUT = "stepwise:signed-out";

export class ApiError extends Error {
  constructor(
    message: string,
    /** 0 where the server could not be reached. */
    readonly status: number,
    /** What is wrong with each of a run's inputs. */
    readonly problems: Problem[] = [],
  ) {
    super(message);
  }
}

interface RequestOptions {
  method?: "GET" | "POST" | "PUT" | "DELETE";
  body?: object | Blob;
  signal?: AbortSignal;
  /** A token to try in place of the kept one. */
  token?: string;
}

export async function request<Reply>(path: string, options: RequestOptions = {}): Promise<Reply> {
  const { body, signal, method = body ? "POST" : "GET", token = localStorage.getItem(TOKEN_KEY) } = options;
  const response = await fetch(`api/${path}`, {
    method,
    signal,
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: body instanceof Blob ? body : JSON.stringify(body),
  }).catch(() => {
    throw new ApiError("The server cannot be reached. Check that it is still running.", 0);
  });
  if (response.status === 204) return undefined as Reply;
  const reply = await response.json().catch(() => undefined);
  if (response.ok && reply !== undefined) return reply;
  if (response.status === 401 && options.token === undefined) dispatchEvent(new Event(SIGNED_OUT));
  const message = reply?.error_description ?? reply?.error?.message ?? reply?.error;
  const words = String(message ?? `The server answered with status ${response.status}.`);
  throw new ApiError(words, response.status, reply?.problems);
}

/** Keeps a token only once the server has taken it, so a link with a wrong one signs nobody out. */
export async function signIn(token: string): Promise<void> {
  if (!/^[!-~]+$/.test(token)) throw new ApiError("A token has no spaces or accented letters. Paste it again.", 401);
  await request("session", { token });
  localStorage.setItem(TOKEN_KEY, token);
}

export function signOut(): void {
  localStorage.removeItem(TOKEN_KEY);
  sessionStorage.clear();
  dispatchEvent(new Event(SIGNED_OUT));
}

export function tokenIn(address: string): string | undefined {
  return new URLSearchParams(/#(token=.*)/.exec(address)?.[1]?.replaceAll("+", "%2B")).get("token") ?? undefined;
}
