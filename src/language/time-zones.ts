// A wall time is what a zone's clocks show, counted in milliseconds as if it were UTC.

const SECOND_MS = 1000;
const DAY_MS = 86_400_000;

const formats = new Map<string, Intl.DateTimeFormat>();

/** How far a zone's clocks are ahead of UTC at a time. */
export function offsetAt(time: number, timeZone: string): number {
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0] = /GMT([+\u2212-])(\d+):(\d+)/.exec(format.format(time)) ?? [];
  return (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * 60 * SECOND_MS;
}

/** When the clocks go forward over a wall time, if they do. */
export function changeThatSkips(wall: number, timeZone: string): number | undefined {
  const before = offsetAt(wall - DAY_MS, timeZone);
  const after = offsetAt(wall + DAY_MS, timeZone);
  if (after <= before) return undefined;
  let [early, late] = [wall - after, wall - before];
  if (offsetAt(early, timeZone) !== before || offsetAt(late, timeZone) !== after) return undefined;
  while (late - early > SECOND_MS) {
    const middle = early + Math.floor((late - early) / 2 / SECOND_MS) * SECOND_MS;
    if (offsetAt(middle, timeZone) === after) late = middle;
    else early = middle;
  }
  return late;
}
