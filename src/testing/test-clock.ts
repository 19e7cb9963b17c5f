import type { Clock } from "../shared/clock.ts";
import { StepwiseError } from "../shared/errors.ts";

/** A clock that stands still until it is told to move. */
export interface TestClock extends Required<Clock> {
  /** Moves the time on, and fires each timer that comes due on the way, in order and at its own time. */
  advance(ms: number): Promise<void>;
}

interface Timer {
  at: number;
  callback(): unknown;
}

/**
 * Makes a clock for tests, so that a wait of a day takes no time.
 *
 * @example
 * const clock = createTestClock();
 * const stepwise = await createStepwise({ store: "memory", clock });
 * await clock.advance(24 * 3600 * 1000);
 */
export function createTestClock(start: number | Date = Date.now()): TestClock {
  let now = Number(start);
  const timers = new Set<Timer>();

  function firstDueBy(time: number): Timer | undefined {
    const due = [...timers].filter(({ at }) => at <= time);
    return due.sort((first, second) => first.at - second.at)[0];
  }

  return {
    now: () => now,

    setTimeout(callback, ms) {
      const timer = { at: now + ms, callback };
      timers.add(timer);
      return timer;
    },

    clearTimeout(timer) {
      timers.delete(timer as Timer);
    },

    async advance(ms) {
      if (!Number.isFinite(ms) || ms < 0)
        throw new StepwiseError(`A clock cannot advance by ${ms}. Give 0 or more milliseconds.`);
      const end = now + ms;
      for (let timer = firstDueBy(end); timer; timer = firstDueBy(end)) {
        timers.delete(timer);
        now = Math.max(now, timer.at);
        await timer.callback();
      }
      now = Math.max(now, end);
    },
  };
}
