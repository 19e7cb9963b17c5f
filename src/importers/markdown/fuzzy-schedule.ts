// GitHub agentic workflows write schedules in words and leave the exact time open. A cron line has to name one.

const DAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const DAY_MINUTES = 24 * 60;
const USUAL_TIME = 9 * 60;
const SYNONYMS: Record<string, string> = {
  hourly: "every 1h",
  daily: "every 1d",
  weekly: "every 1w",
  "bi-weekly": "every 2w",
  "tri-weekly": "every 3w",
  monthly: "every 1mo",
};

const TIME = "(?:noon|midnight|\\d\\d?(?::\\d\\d)? ?(?:am|pm)?)(?: utc[+-]\\d\\d?(?::\\d\\d)?)?";
const SCHEDULE = new RegExp(
  `^every (?<count>[1-9]\\d?) ?(?<unit>mo|months?|m|minutes?|h|hours?|d|days?|w|weeks?)(?: on (?<day>${DAYS.join("|")}|\\d\\d?))?` +
    `(?: (?:around|at) (?<time>${TIME})| between (?<from>${TIME}) and ${TIME})?(?<weekdays> on weekdays)?$`,
);

/** Minutes after midnight UTC. An offset can put that on the day before or after. */
function minutesOf(time: string): number | undefined {
  const clock = time.replace("noon", "12:00").replace("midnight", "0:00");
  const [, hour, minute = 0, half, sign, offsetHours = 0, offsetMinutes = 0] =
    /^(\d+)(?::(\d+))? ?(am|pm)?(?: utc([+-])(\d+)(?::(\d+))?)?$/.exec(clock) ?? [];
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(offsetHours) > 14) return undefined;
  const hours = half ? (Number(hour) % 12) + (half === "pm" ? 12 : 0) : Number(hour);
  const offset = (Number(offsetHours) * 60 + Number(offsetMinutes)) * (sign === "-" ? -1 : 1);
  return hours * 60 + Number(minute) - offset;
}

/** The cron line, in UTC, for a schedule such as `weekly on friday around 5pm`. */
export function cronFromWords(words: string): string | undefined {
  const [first = "", ...rest] = words.trim().toLowerCase().split(/\s+/);
  const opening = Object.hasOwn(SYNONYMS, first) ? SYNONYMS[first] : first;
  const groups = SCHEDULE.exec([opening, ...rest].join(" "))?.groups;
  if (!groups) return undefined;
  const { count, unit = "", day, time = groups.from, weekdays } = groups;
  const minutes = time === undefined ? USUAL_TIME : minutesOf(time);
  if (minutes === undefined) return undefined;

  const shift = Math.floor(minutes / DAY_MINUTES);
  const ofDay = minutes - shift * DAY_MINUTES;
  const at = `${ofDay % 60} ${Math.floor(ofDay / 60)}`;
  const every = count === "1" ? "*" : `*/${count}`;
  const days = weekdays ? `${1 + shift}-${5 + shift}` : "*";
  if (unit.startsWith("mo")) return weekdays ? undefined : `${at} ${Number(day ?? 1) + shift} ${every} *`;
  if (unit.startsWith("w") && count === "1") {
    const weekday = DAYS.indexOf(day ?? "monday");
    return weekday < 0 ? undefined : `${at} * * ${(weekday + shift + 7) % 7}`;
  }
  if (day !== undefined) return undefined;
  if (unit.startsWith("m")) return time ? undefined : `${every} * * * ${days}`;
  if (unit.startsWith("h")) return time ? undefined : `0 ${every} * * ${days}`;
  if (count === "1") return `${at} * * ${days}`;
  // Cron fires when either the day of the month or the day of the week fits, so it cannot ask for both.
  return weekdays ? undefined : `${at} */${Number(count) * (unit.startsWith("w") ? 7 : 1)} * *`;
}
