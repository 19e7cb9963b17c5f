// Which processes are running. It decides nothing about who fires a trigger: it only tells downtime from a late look,
// lets `triggers list` say that nothing is running, and gives a link its address.

import { randomUUID } from "node:crypto";
import { type Holder, isAbandoned, thisProcess } from "../runtime/claims.ts";
import type { Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";

const KEY = "processes";
const RENEW_MS = 30_000;

/** What a process offers besides its worker. */
export interface Offer {
  /** Where it serves Studio. */
  url?: string;
  takes_webhooks?: boolean;
}

export interface Present extends Holder, Offer {
  id: string;
  /** When it began to mind triggers. */
  minding_since: number;
}

export class Presence {
  private readonly records: Records<Present[]>;
  private readonly id = randomUUID();
  private renewedAt?: number;
  private ownOffer: Offer = {};

  constructor(store: Store) {
    this.records = new Records(store, "presence");
  }

  get offer(): Offer {
    return this.ownOffer;
  }

  addOffer(offer: Offer): void {
    this.ownOffer = { ...this.ownOffer, ...offer };
    this.renewedAt &&= 1;
  }

  async running(): Promise<Present[]> {
    return (await this.records.read(KEY)).value?.filter((present) => !isAbandoned(present)) ?? [];
  }

  async renew(mindingSince: number): Promise<void> {
    if (Date.now() - (this.renewedAt ?? 0) < RENEW_MS) return;
    await this.replaceOwn([
      { id: this.id, ...thisProcess(3 * RENEW_MS), ...this.ownOffer, minding_since: mindingSince },
    ]);
    this.renewedAt = Date.now();
  }

  async leave(): Promise<void> {
    // Otherwise the entry runs out by itself.
    if (this.renewedAt !== undefined) await this.replaceOwn([]).catch(() => undefined);
    this.renewedAt = undefined;
  }

  private async replaceOwn(own: Present[]): Promise<void> {
    await this.records.update(KEY, ({ value = [] }) => [
      ...value.filter((present) => present.id !== this.id && !isAbandoned(present)),
      ...own,
    ]);
  }
}
