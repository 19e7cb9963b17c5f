import type { Store } from "../store/store.ts";

const POLL_MS = 1000;

/** Tells listeners when the set of workflows has changed, in this process or another. */
export class WorkflowChanges {
  private readonly listeners = new Set<() => void>();
  private timer?: NodeJS.Timeout;
  private revisionCount?: number;

  constructor(
    private readonly store: Store,
    private readonly syncFiles: () => Promise<void>,
  ) {}

  /** Gives a function that stops the listening. The store is polled only while someone listens. */
  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    if (!this.timer) void this.poll();
    this.timer ??= setInterval(() => void this.poll(), POLL_MS).unref();
    return () => {
      this.listeners.delete(listener);
      if (this.listeners.size === 0) this.close();
    };
  }

  /** For a revision that this process has just added. */
  announce(): void {
    if (this.revisionCount !== undefined) this.revisionCount++;
    for (const listener of this.listeners) listener();
  }

  close(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.revisionCount = undefined;
  }

  private async poll(): Promise<void> {
    await this.syncFiles();
    const listing = await this.store.listWorkflows().catch(() => undefined);
    if (!listing) return;
    const count = listing.items.reduce((sum, { revision }) => sum + revision, 0);
    if (count !== (this.revisionCount ?? count)) this.announce();
    this.revisionCount = count;
  }
}
