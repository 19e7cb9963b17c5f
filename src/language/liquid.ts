// Liquid, as Stepwise sets it up.

import {
  filters as builtInFilters,
  type Context,
  defaultOperators,
  type Emitter,
  Liquid,
  Tag,
  type Template,
  toValue,
} from "liquidjs";
import { LRUCache } from "lru-cache";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { toJson } from "../shared/to-json.ts";
import type { Filters, Json, Lookup } from "../shared/values.ts";
import { isEqual, not, type Truth } from "./comparison.ts";

/** Evaluates the placeholder with this index, inside Liquid's loops and assignments. */
export type Fill = (index: number, context: Context) => string;

interface ParsedTags {
  /** Absent where the tags do not parse. They then stay as typed. */
  templates?: Template[];
  placeholders: string[];
}

export const RAW_OR_PLACEHOLDER =
  /(\{%-?\s*raw\s*-?%\}(?:(?!\{%-?\s*raw\b).)*?\{%-?\s*endraw\s*-?%\})|\{\{([^{}]*)\}\}/gs;

/** Most results are text, so a tag compares `"10"` with 10 as a condition does. The rest is left to Liquid. */
function comparing(
  operator: string,
  decide: (left: Json, right: Json) => Truth,
): (left: Json, right: Json, context: Context) => boolean {
  const usual = defaultOperators[operator] as ReturnType<typeof comparing>;
  const isMixed = (left: Json, right: Json): boolean =>
    typeof left === "string" && ["number", "boolean"].includes(typeof right);
  return (left, right, context) =>
    (isMixed(left, right) || isMixed(right, left) ? decide(left, right) : undefined) ?? usual(left, right, context);
}

/** Every `{{…}}` becomes this tag, so that one function decides what is substituted, with or without other tags. */
class PlaceholderTag extends Tag {
  render(context: Context, emitter: Emitter): void {
    emitter.write(context.getRegister<Fill>("fill")(Number(this.token.args), context));
  }
}

/** A plugin's filter threw. Unlike a template that does not parse, this fails the step. */
export class FilterError extends StepwiseError {}

/** A filter gets copies, so that it cannot change a run's variables. */
function guarded(name: string, filter: Filters[string]): (...given: unknown[]) => unknown {
  return (...given) => {
    try {
      const [value, ...parameters] = given.map((item) => structuredClone(toValue(item)));
      const result = filter(value, ...parameters);
      if (!(result instanceof Promise)) return toJson("Its result", result);
      result.catch(() => undefined);
      throw new Error("It returned a promise. A filter must be synchronous; use an action instead.");
    } catch (error) {
      throw new FilterError(`The filter "${name}" failed: ${messageOf(error)}`);
    }
  };
}

export class TemplateEngine {
  readonly liquid = new Liquid({
    operators: {
      ...defaultOperators,
      "==": comparing("==", isEqual),
      "!=": comparing("!=", (left, right) => not(isEqual(left, right))),
    },
    templates: {},
    ownPropertyOnly: true,
    strictFilters: true,
    renderLimit: LIMITS.templateMs,
    memoryLimit: 2 * LIMITS.templateOutput,
  });
  private readonly parsed = new LRUCache<string, ParsedTags>({ max: 200 });

  constructor(filters: Filters) {
    // Templates read no files.
    for (const tag of ["include", "render", "layout", "block"]) delete this.liquid.tags[tag];
    this.liquid.registerTag("placeholder", PlaceholderTag);
    for (const [name, filter] of Object.entries(filters)) this.liquid.registerFilter(name, guarded(name, filter));
  }

  parseTags(text: string): ParsedTags {
    const known = this.parsed.get(text);
    if (known) return known;
    const tags: ParsedTags = { placeholders: [] };
    const source = text.replace(RAW_OR_PLACEHOLDER, (match, raw: string | undefined, body: string) => {
      if (raw) return match;
      const [before, after] = [body.startsWith("-") ? "-" : "", body.endsWith("-") ? "-" : ""];
      return `{%${before} placeholder ${tags.placeholders.push(body) - 1} ${after}%}`;
    });
    try {
      tags.templates = this.liquid.parse(source);
    } catch {
      // Tags that do not parse stay as typed.
    }
    this.parsed.set(text, tags);
    return tags;
  }
}

const NO_FILTERS: Filters = {};
const engines = new WeakMap<Filters, TemplateEngine>();

/** Each set of filters has an engine of its own, so that two instances in one process share none. */
export function templateEngineFor({ filters = NO_FILTERS }: Lookup): TemplateEngine {
  const engine = engines.get(filters) ?? new TemplateEngine(filters);
  engines.set(filters, engine);
  return engine;
}

export function isBuiltInFilter(name: string): boolean {
  return Object.hasOwn(builtInFilters, name);
}
