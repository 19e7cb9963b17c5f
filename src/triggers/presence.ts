// Which processes are running. No trigger depends on it to fire once. It tells downtime from a late look, lets a better
// equipped process go first, lets `triggers list` say that nothing is running, and gives a link its address.

import { randomUUID } from "node:crypto";
import type { Abilities, RecipientTerms } from "../actions/abilities.ts";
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
  /** The agents and channels that a run would have if this process started it. */
  recipients?: string[];
  /** Since when triggers have been minded without a break, by it or by those that were running when it came. */
  minding_since: number;
}

export function recipientsOf({ agents = {}, channels = {}, default_agent: defaultAgent }: Abilities): string[] {
  const usable = (all: Record<string, RecipientTerms>): string[] =>
    Object.keys(all).filter((name) => !all[name]?.fault);
  return [
    ...usable(agents).map((name) => `agent ${name}`),
    ...usable(channels).map((name) => `channel ${name}`),
    ...(defaultAgent ? ["default_agent"] : []),
  ];
}

export class Presence {
  private readonly records: Records<Present[]>;
  private readonly id = randomUUID();
  private renewedAt?: number;
  private ownOffer: Offer = {};

  constructor(
    store: Store,
    readonly recipients: string[] = [],
  ) {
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

  /** Whether a running process has an agent or a channel that this one lacks. */
  async isOutdone(): Promise<boolean> {
    const others = (await this.running()).flatMap(({ recipients = [] }) => recipients);
    return others.some((recipient) => !this.recipients.includes(recipient));
  }

  /** The others' time is taken over, so that what they leave unfired when they die is not mistaken for downtime. */
  async renew(startedAt: number): Promise<void> {
    if (Date.now() - (this.renewedAt ?? 0) < RENEW_MS) return;
    const { recipients } = this;
    await this.replaceOwn((running) => {
      const since = Math.min(startedAt, ...running.map((present) => present.minding_since));
      return [{ id: this.id, ...thisProcess(3 * RENEW_MS), ...this.ownOffer, recipients, minding_since: since }];
    });
    this.renewedAt = Date.now();
  }

  async leave(): Promise<void> {
    // Otherwise the entry runs out by itself.
    if (this.renewedAt !== undefined) await this.replaceOwn(() => []).catch(() => undefined);
    this.renewedAt = undefined;
  }

  private async replaceOwn(ownAmong: (running: Present[]) => Present[]): Promise<void> {
    await this.records.update(KEY, ({ value = [] }) => {
      const running = value.filter((present) => !isAbandoned(present));
      return [...running.filter(({ id }) => id !== this.id), ...ownAmong(running)];
    });
  }
}
