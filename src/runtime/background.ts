import { LRUCache } from "lru-cache";
import { messageOf } from "../shared/errors.ts";

/** Work that no caller waits for. The same trouble is reported once, however often it is met. */
export class Background {
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly warned = new LRUCache<string, true>({ max: 1000, ttl: 10 * 60_000 });
  private isSilent = false;

  constructor(private readonly warn: (message: string) => void) {}

  /** Gives nothing where the work fails. */
  async run<Result>(subject: string, work: () => Promise<Result>): Promise<Result | undefined> {
    const working = work().catch((error) => {
      const message = `${subject}: ${messageOf(error)}`;
      if (!this.warned.has(message) && !this.isSilent) this.warn(message);
      this.warned.set(message, true);
      return undefined;
    });
    this.underWay.add(working);
    return working.finally(() => this.underWay.delete(working));
  }

  /** Work that a shutdown cuts off is no trouble. */
  silence(): void {
    this.isSilent = true;
  }

  async settled(): Promise<void> {
    await Promise.all(this.underWay);
  }
}
