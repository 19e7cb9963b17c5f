import { KeyedQueue } from "../shared/keyed-queue.ts";
import { copyOf, type Json } from "../shared/values.ts";
import type { Listing, Store } from "./store.ts";

/** A record that was never written has version 0, and no value. */
export interface Versioned<Value> {
  key: string;
  version: number;
  value?: Value;
}

/** The store's records of one kind. */
export class Records<Value> {
  /** Spares this process from racing itself. The store's conditional write decides between processes. */
  private readonly queue = new KeyedQueue();

  constructor(
    private readonly store: Store,
    private readonly kind: string,
  ) {}

  async read(key: string): Promise<Versioned<Value>> {
    const { version = 0, value } = (await this.store.readRecord(this.kind, key)) ?? {};
    return { key, version, value: value as Value | undefined };
  }

  async list(): Promise<Listing<Versioned<Value>>> {
    const { items, problems } = await this.store.listRecords(this.kind);
    return { items: items.map(({ key, version, value }) => ({ key, version, value: value as Value })), problems };
  }

  /** Replaces a record, and gives it as it then is. `change` gives nothing to leave it, and is asked again after a lost race. */
  update(
    key: string,
    change: (before: Versioned<Value>) => Value | undefined | Promise<Value | undefined>,
  ): Promise<Versioned<Value>> {
    return this.queue.add(key, async () => {
      for (;;) {
        const before = await this.read(key);
        const value = await change(before);
        if (value === undefined) return before;
        const version = before.version + 1;
        const record = { kind: this.kind, key, version, value: copyOf(value) as Json };
        if (await this.store.writeRecord(record)) return { key, version, value };
      }
    });
  }
}
