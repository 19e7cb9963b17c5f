// A token is a signature of one request for approval. It needs no record of its own and works once, because a
// decision closes the request's task, and a run never gives that task's number to another request.

import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Origin } from "../engine/data/run.ts";
import type { Caller } from "../shared/caller.ts";
import type { Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";

export class CardTokens {
  private constructor(
    private readonly key: string,
    private readonly caller: Caller,
    private readonly origin: Origin,
  ) {}

  /** The key is in the store, so that every process signs alike. The first to need it makes it. */
  static async open(store: Store, caller: Caller, origin: Origin): Promise<CardTokens> {
    const { value } = await new Records<string>(store, "card-key").update("approvals", (stored) =>
      stored.value === undefined ? randomBytes(32).toString("base64url") : undefined,
    );
    if (!value) throw new Error("The key for the cards' tokens is empty");
    return new CardTokens(value, caller, origin);
  }

  tokenFor(task: number): string {
    // An idempotency key can give a new run the id of one that was pruned, so the start counts too.
    const subject = [this.origin.id, this.origin.started_at, task, this.caller.id ?? null];
    return createHmac("sha256", this.key).update(JSON.stringify(subject)).digest("base64url");
  }

  fits(token: string, task: number): boolean {
    const [given, wanted] = [Buffer.from(token), Buffer.from(this.tokenFor(task))];
    return given.length === wanted.length && timingSafeEqual(given, wanted);
  }
}
