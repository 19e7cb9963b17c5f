import { isObject, type Json, type JsonObject, quoted } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { objectOf, textOf } from "../loose.ts";
import { unknownNode } from "../lowering/routes.ts";
import { VariablePool } from "../names.ts";
import { FieldError } from "../source-error.ts";
import { literal, toTemplate } from "../text.ts";

const PLACEHOLDER = /\{\{(\w[\w.-]*|\s*"[^{}]*)\}\}|(\$?)\{(([A-Za-z_][\w-]*)(?:\.[\w-]+|\[\d+\]){0,20})\}/g;

/** What all the states of one machine share: names, and the variables that its text turns out to need. */
export class Scope {
  readonly stepIds = new IdPool();
  readonly variables: VariablePool;
  /** Names in placeholders that nothing in the file defines. */
  readonly undeclared = new Set<string>();
  private readonly declared: Set<string>;
  private readonly entrances: Map<string, string>;

  constructor(
    readonly source: Source,
    readonly machine: JsonObject,
  ) {
    const states = Object.entries(objectOf(machine.states));
    const made = states.flatMap(([, state]) => {
      const { outputs, item_var: item, state: inner } = objectOf(state);
      const itemNames = inner ? [textOf(item) ?? "item"] : [];
      return [...Object.keys({ ...objectOf(outputs), ...objectOf(objectOf(inner).outputs) }), ...itemNames];
    });
    this.declared = new Set([...Object.keys({ ...objectOf(machine.inputs), ...objectOf(machine.context) }), ...made]);
    this.variables = new VariablePool([...this.declared]);
    this.entrances = new Map(states.map(([name]) => [name, this.stepIds.take(name)]));
  }

  /** The id of a state's first step. `path` is where the file names the state. */
  entrance(given: Json | undefined, path: (string | number)[]): string {
    const name = textOf(given) ?? "";
    const id = this.entrances.get(name);
    if (id !== undefined) return id;
    throw unknownNode("state", given, [...this.entrances.keys()], path);
  }

  /** Text with `{name}` placeholders as a template. */
  template(text: string, state: string): string {
    return toTemplate(text, PLACEHOLDER, ([, escaped, dollar = "", path, name = ""]) => {
      if (escaped !== undefined) return literal(`{${escaped}}`);
      if (name === "_current_state_name") return dollar + literal(state);
      const isDeclared = this.declared.has(name);
      // A shell's own `${HOME}` is no placeholder.
      if ((dollar && !isDeclared) || name === "__proto__") return undefined;
      if (!isDeclared) this.undeclared.add(name);
      return `${dollar}{{${path}}}`;
    });
  }

  /** A value with every text in it made a template. */
  templates(value: Json, state: string): Json {
    if (typeof value === "string") return this.template(value, state);
    if (Array.isArray(value)) return value.map((item) => this.templates(item, state));
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.templates(item, state)]));
  }
}

/** One state, as it is being converted. */
export interface State {
  name: string;
  id: string;
  fields: JsonObject;
  /** Where it is in the file. */
  path: (string | number)[];
  scope: Scope;
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION_PART = /(\d{1,9}(?:\.\d{1,9})?) ?(ms|[smhd]|$) ?/g;

/** `30s` or `1h30m` in milliseconds. A bare number is seconds. */
export function durationOf(given: Json | undefined, path: (string | number)[]): number | undefined {
  const text = textOf(given)?.toLowerCase();
  if (text === undefined) return undefined;
  if (text.replace(DURATION_PART, "")) {
    throw new FieldError(path, `${quoted(given)} is not a duration. Write one like "30s" or "1h30m".`);
  }
  const parts = Array.from(
    text.matchAll(DURATION_PART),
    ([, amount, unit]) => Number(amount) * (UNIT_MS[unit || "s"] ?? 0),
  );
  return Math.round(parts.reduce((sum, part) => sum + part, 0));
}
