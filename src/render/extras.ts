// What a reply shows of the things that a tool sent beside its text.

import type { Variable } from "../engine/data/run.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { nameInKey, openTasks } from "../engine/state/step-context.ts";
import { visibleKeys } from "../engine/state/visible.ts";
import { leadingPath } from "../language/paths.ts";
import { hasEnded } from "../shared/run-status.ts";
import { isObject, type Media } from "../shared/values.ts";
import { showValue } from "./budget.ts";
import { finalVariables } from "./ending.ts";

/** Models take only so many images, and so many bytes, in a request. */
const MOST_MEDIA = 8;
const MOST_MEDIA_BYTES = 4_000_000;

/** The lines that follow a variable's own. */
export function extrasLines({ extras = {} }: Variable, name: string, valueLength: number): string[] {
  const { structure, links, media } = extras;
  // The text is meant to say what the structure does, so the names of its fields are enough.
  const fields = isObject(structure) ? Object.keys(structure) : [];
  return [
    ...(fields.length > 0 ? [`  It also has the fields${showValue(fields, Math.min(valueLength, 200), name)}`] : []),
    ...(links ? [`  ${name}.links:${showValue(links, valueLength, `${name}.links`)}`] : []),
    ...(media ? [`  It came with ${mediaPhrase(media, name)}.`] : []),
  ];
}

function mediaPhrase(media: Media[], name: string): string {
  const kinds = [...new Set(media.map(({ type }) => type))].join(" or ");
  if (media.length === 1) return `one ${kinds} file`;
  return `${media.length} ${kinds} files. get_execution with variable "${name}.media[0]", and so on, shows any that is not attached`;
}

function withinLimits(variables: (Variable | undefined)[]): Media[] {
  let bytes = 0;
  const all = [...new Set(variables.flatMap((variable) => variable?.extras?.media ?? []))];
  return all.slice(0, MOST_MEDIA).filter(({ data }) => {
    bytes += data.length;
    return bytes <= MOST_MEDIA_BYTES;
  });
}

/** The images and sounds of the variables that a turn shows, or of an ending's outputs. */
export function mediaOfTurn(state: RunState, full: boolean): Media[] {
  if (hasEnded(state.head.status)) {
    const { variables, outputs } = finalVariables(state);
    return withinLimits([...outputs].map((name) => variables.get(name)));
  }
  const allKeys = (): string[] => state.variables.entries().map(([key]) => key);
  const tasks = openTasks(state, "model");
  const laterInBatch = tasks.flatMap(({ task }) => task.ahead ?? []).flatMap(({ shown = [] }) => shown);
  const changed = [...state.head.shown.changes.map(({ key }) => key), ...laterInBatch];
  const keys = full ? tasks.flatMap((open) => visibleKeys(open, allKeys)) : changed;
  return withinLimits(keys.map((key) => state.variables.get(key)));
}

/** Those of one variable, for `get_execution`. `name.media[8]` asks for one of many. */
export function mediaNamed(state: RunState, variable: string): Media[] {
  const { root, segments: [field, index] = [] } = leadingPath(variable) ?? {};
  const found = state.variables.entries().findLast(([key]) => !key.startsWith("#") && nameInKey(key) === root)?.[1];
  if (field === undefined) return withinLimits([found]);
  return field === "media" ? [found?.extras?.media?.[Number(index)] ?? []].flat() : [];
}
