/** Runs one piece of work at a time for each key, in the order of arrival. */
export class KeyedQueue {
  private readonly tails = new Map<string, Promise<unknown>>();

  add<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = this.tails.get(key)?.then(work) ?? work();
    const release = (): void => {
      if (this.tails.get(key) === settled) this.tails.delete(key);
    };
    const settled: Promise<void> = result.then(release, release);
    this.tails.set(key, settled);
    return result;
  }
}
