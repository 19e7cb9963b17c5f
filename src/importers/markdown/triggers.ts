// The schedules in a procedure's front matter, as triggers. Like any trigger, they are off until a person enables them.
import { cronFault, zoneFault } from "../../language/cron.ts";
import { isObject, type Json, type JsonObject, quoted, toText } from "../../shared/values.ts";
import { readInput } from "../../workflow/inputs.ts";
import type { Input } from "../../workflow/schema.ts";
import type { Source } from "../format.ts";
import { compact, listed, listOf, objectOf, textOf, textsOf } from "../loose.ts";
import { cronFromWords } from "./fuzzy-schedule.ts";

type Warn = Source["warn"];

interface Schedule {
  written: string;
  timezone?: string;
  params?: JsonObject;
}

const MOST_SCHEDULES = 20;
/** An event's name is one word, such as `push`. */
const isSchedule = (text: string): boolean => cronFromWords(text) !== undefined || /^(\S+ +){4}\S+$/.test(text);

function gitHubSchedules(on: Json | undefined, warn: Warn): Schedule[] {
  const isShorthand = typeof on === "string" && isSchedule(on);
  const events = isObject(on) ? Object.keys(on) : textsOf(on);
  const lost = isShorthand ? [] : events.filter((event) => event !== "schedule" && event !== "workflow_dispatch");
  if (lost.length > 0) {
    warn(
      `Under "on", only schedules carry over. These were left out, and neither start nor limit a run: ${listed(lost)}.`,
    );
  }
  return listOf(isShorthand ? on : objectOf(on).schedule).map((item) => ({
    written: toText(objectOf(item).cron ?? item),
    timezone: textOf(objectOf(item).timezone) ?? "UTC",
  }));
}

/** An `AGENT.md` binds triggers that are defined elsewhere, so a binding carries over only if it holds its own times. */
function agentSchedules({ triggers, schedule, timezone }: JsonObject, warn: Warn): Schedule[] {
  const bindings = [...listOf(triggers), ...(schedule ? [compact({ schedule, timezone })] : [])];
  const lost: string[] = [];
  const schedules = bindings.flatMap((binding): Schedule[] => {
    const own = objectOf(binding);
    const { schedule: times, cron, timezone: zone, ...params } = objectOf(own.params);
    const written = textOf(own.schedule ?? own.cron ?? times ?? cron);
    if (written === undefined) lost.push(toText(own.trigger ?? binding));
    else if (own.enabled === false) warn(`The schedule ${quoted(written)} is disabled in the file, and was left out.`);
    else return [{ written, timezone: textOf(own.timezone ?? zone), params }];
    return [];
  });
  if (lost.length > 0) {
    warn(
      `These triggers were left out, since the file gives no schedule for them: ${listed(lost)}. Add them under triggers after converting.`,
    );
  }
  return schedules;
}

function inputFault(inputs: JsonObject, params: JsonObject): string | undefined {
  for (const [name, value] of Object.entries(params)) {
    if (!Object.hasOwn(inputs, name)) return `It sets ${quoted(name)}, which is no parameter. Declare that.`;
    if (/\{[{%]/.test(toText(value))) return `It sets ${quoted(name)} from an event. Give a fixed value.`;
    const { fault } = readInput(inputs[name] as Input, value);
    if (fault) return `Its ${quoted(name)} does not fit. ${fault}`;
  }
  const isMissing = ([name, input]: [string, Json]): boolean =>
    objectOf(input).required === true && objectOf(input).default === undefined && !Object.hasOwn(params, name);
  const [missing] = Object.entries(inputs).find(isMissing) ?? [];
  return missing && `It has no value for the input ${quoted(missing)}. Give that a default.`;
}

function triggerFrom({ written, timezone, params = {} }: Schedule, inputs: JsonObject, warn: Warn): JsonObject[] {
  const fromWords = cronFromWords(written);
  const schedule = fromWords ?? written;
  const fault = cronFault(schedule) ?? (timezone && zoneFault(timezone)) ?? inputFault(inputs, params);
  if (fault) {
    warn(`The schedule ${quoted(written)} was left out. ${fault}`);
    return [];
  }
  // The line of a schedule with an offset is already worked out in UTC.
  const zone = /utc[+-]/i.test(written) ? "UTC" : timezone;
  if (fromWords) {
    const restarts = /^\S+ \S+ \*\//.test(schedule) ? " Its count of days starts again each month." : "";
    warn(`The schedule ${quoted(written)} became the cron line "${schedule}"${zone ? ` in ${zone}` : ""}.${restarts}`);
  }
  return [compact({ schedule, timezone: zone, inputs: Object.keys(params).length > 0 ? params : undefined })];
}

export function triggersOf(frontMatter: JsonObject, inputs: JsonObject, warn: Warn): JsonObject[] {
  const schedules = [...gitHubSchedules(frontMatter.on, warn), ...agentSchedules(frontMatter, warn)];
  if (schedules.length > MOST_SCHEDULES) warn(`Only the first ${MOST_SCHEDULES} schedules were kept. Merge some.`);
  return schedules
    .slice(0, MOST_SCHEDULES)
    .flatMap((schedule) => triggerFrom(schedule, inputs, warn))
    .map((trigger, index) => ({ id: index === 0 ? "schedule" : `schedule-${index + 1}`, ...trigger }));
}
