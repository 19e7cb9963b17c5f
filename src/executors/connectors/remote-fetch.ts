// The `fetch` that the SDK's HTTP transports are given.

import { UnauthorizedError } from "@modelcontextprotocol/client";
import { retryAfterMs } from "../post.ts";
import { withNumbersQuoted, withNumbersUnquoted, withoutMarks } from "./long-numbers.ts";
import type { Authorizer } from "./oauth.ts";

/** The server has refused one request without acting on it, and the connection is as good as before. */
export class TooManyRequests extends Error {
  constructor(readonly retryAfterMs: number | undefined) {
    super("it has too many requests (HTTP 429)");
  }
}

export function remoteFetch(authorizer?: Authorizer): (url: string | URL, init?: RequestInit) => Promise<Response> {
  return async (url, init = {}) => {
    // The SDK also asks the issuer through this, when a call needs more scope.
    if (init.body instanceof URLSearchParams) return fetch(url, init);
    const headers = new Headers([...new Headers(init.headers)].map(([name, value]) => [name, withoutMarks(value)]));
    const body = typeof init.body === "string" ? withNumbersUnquoted(init.body) : init.body;
    let response = await fetch(url, { ...init, headers, body });
    if (response.status === 401 && authorizer) {
      await response.body?.cancel();
      const refused = headers.get("authorization")?.replace(/^Bearer /, "");
      headers.set("authorization", `Bearer ${await authorizer.renew(refused, response)}`);
      response = await fetch(url, { ...init, headers, body });
      if (response.status === 401) throw new UnauthorizedError("it refused a new token too (HTTP 401)");
    }
    if (response.status !== 429) return withNumbersQuoted(response);
    await response.body?.cancel();
    throw new TooManyRequests(retryAfterMs(response.headers.get("retry-after")));
  };
}
