import { Cron } from "croner";
import { messageOf } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { quoted } from "../shared/values.ts";
import { changeThatSkips, offsetAt } from "./time-zones.ts";

const SECOND_MS = 1000;
const FIELDS =
  'Write minute, hour, day of the month, month and weekday, such as "0 9 * * MON". Seconds may go in front.';

/** The times that a cron line names in a time zone, in milliseconds since 1970. */
export class Timetable {
  private readonly cron: Cron;
  /** The same line on a clock that never changes. */
  private readonly onWall: Cron;

  constructor(
    line: string,
    private readonly timezone: string,
  ) {
    // Without a function to call, croner sets no timer.
    this.cron = new Cron(line, { timezone });
    this.onWall = new Cron(line, { utcOffset: 0 });
  }

  /** Of several times in an hour that the clocks skip, croner fires none, so that case is looked for here. */
  after(time: number): number | undefined {
    const next = this.cron.nextRun(new Date(time))?.getTime();
    const wall = this.onWall.nextRun(new Date(time + offsetAt(time, this.timezone)))?.getTime();
    const change = wall === undefined ? undefined : changeThatSkips(wall, this.timezone);
    return change === undefined ? next : Math.min(change, next ?? change);
  }

  /** The last time up to `end`, given that `first` is one. It is found by halving, since there may be millions. */
  lastUpTo(first: number, end: number): number {
    let [last, limit] = [first, end];
    while (limit - last >= SECOND_MS) {
      const middle = Math.floor((last + limit) / 2);
      const next = this.after(middle) ?? Infinity;
      if (next <= end) last = next;
      else limit = middle;
    }
    return last;
  }
}

export function zoneFault(zone: string): string | undefined {
  try {
    // An offset or an abbreviation would not follow the changes of the clocks.
    const isNamed = zone.includes("/") || /^(UTC|GMT)$/i.test(zone);
    if (isNamed && new Intl.DateTimeFormat("en", { timeZone: zone })) return undefined;
  } catch {
    // The message below covers it.
  }
  const zones = Intl.supportedValuesOf("timeZone");
  const ofCity = zones.find((name) => name.toLowerCase().endsWith(`/${zone.toLowerCase().replaceAll(" ", "_")}`));
  const hint = ofCity ? ` Did you mean "${ofCity}"?` : didYouMean(zone, zones);
  return `${quoted(zone)} is no IANA time zone.${hint} Write one like "Europe/Berlin" or "UTC".`;
}

export function cronFault(line: string): string | undefined {
  const count = line.trim().split(/\s+/).length;
  const subject = `${quoted(line)} is no cron line`;
  if (count !== 5 && count !== 6 && !/^@\w+$/.test(line)) return `${subject}. ${FIELDS}`;
  try {
    const next = new Timetable(line, "UTC").after(0);
    return next === undefined
      ? `${quoted(line)} names a day that never comes. Check the day and the month.`
      : undefined;
  } catch (error) {
    return `${subject} (${messageOf(error).replace(/^CronPattern: |\.$/g, "")}). ${FIELDS}`;
  }
}
