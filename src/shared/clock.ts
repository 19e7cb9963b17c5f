/** Where Stepwise reads the time and sets its timers. Without the two timer functions, it uses the system's. */
export interface Clock {
  /** Milliseconds since 1970, as `Date.now()` gives them. */
  now(): number;
  /** `callback` may return a promise of the work that it starts, for a test's clock to await. */
  setTimeout?(callback: () => unknown, ms: number): unknown;
  clearTimeout?(timer: unknown): void;
}

export const systemClock: Clock = { now: () => Date.now() };

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Sets a timer that does not keep the process alive, and gives the function that cancels it. */
export function setTimer(clock: Clock, ms: number, callback: () => unknown): () => void {
  const delay = Math.min(Math.max(ms, 0), LONGEST_TIMER_MS);
  if (clock.setTimeout) {
    const handle = clock.setTimeout(callback, delay);
    return () => clock.clearTimeout?.(handle);
  }
  const timer = setTimeout(callback, delay).unref();
  return () => clearTimeout(timer);
}
