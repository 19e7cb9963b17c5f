// Which of a schedule's times are due.

import { Timetable } from "../language/cron.ts";
import type { EnabledTrigger } from "./enablings.ts";
import type { Cursor, Detect, Occurrence } from "./firings.ts";

/** A time that is noticed later than this was missed, as when the machine slept or the store was down. */
const LATEST_MS = 60_000;

export function timetableOf({ schedule = "", timezone = "UTC" }: EnabledTrigger): Timetable {
  return new Timetable(schedule, timezone);
}

export function scheduleCursor({ schedule, timezone }: EnabledTrigger, time: number): Cursor {
  return { source: `${schedule} in ${timezone}`, time };
}

function occurrenceAt(time: number, isCatchUp: boolean): Occurrence {
  return { key: String(time), event: { time: new Date(time).toISOString(), is_catch_up: isCatchUp } };
}

/**
 * The times up to `now`. `mindedSince` says from when on some process has been running, given a time that it is asked
 * about. Times before then were missed, and one run makes up for them all.
 */
export function dueTimes(trigger: EnabledTrigger, now: number, mindedSince: (time: number) => Promise<number>): Detect {
  return async ({ source, time = now }) => {
    const cursor = scheduleCursor(trigger, now);
    if (source !== cursor.source) return { cursor, found: [] };
    const timetable = timetableOf(trigger);
    let next = timetable.after(time) ?? Infinity;
    if (next > now) return undefined;

    const found: Occurrence[] = [];
    const missedUpTo = Math.min(Math.max((await mindedSince(next)) - 1, now - LATEST_MS), now);
    if (next <= missedUpTo) {
      const lastMissed = timetable.lastUpTo(next, missedUpTo);
      if (trigger.catch_up !== false) found.push(occurrenceAt(lastMissed, true));
      next = timetable.after(lastMissed) ?? Infinity;
    }
    for (; next <= now; next = timetable.after(next) ?? Infinity) found.push(occurrenceAt(next, false));
    return { cursor, found };
  };
}
