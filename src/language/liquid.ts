// Liquid, as Stepwise sets it up.

import {
  filters as builtInFilters,
  type Context,
  defaultOperators,
  type Emitter,
  type FilterImplOptions,
  Liquid,
  Tag,
  type Template,
  toValue,
} from "liquidjs";
import { LRUCache } from "lru-cache";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { asExactNumber, calculate, isLongNumber } from "../shared/numbers.ts";
import { toJson } from "../shared/to-json.ts";
import { asLine, type Filters, type Json, type Lookup } from "../shared/values.ts";
import { isEqual, isInOrder, not, ORDERINGS, searched, type Truth } from "./comparison.ts";

/** Evaluates the placeholder with this index, inside Liquid's loops and assignments. */
export type Fill = (index: number, context: Context) => string;

interface ParsedTags {
  /** Absent where the tags do not parse. They then stay as typed. */
  templates?: Template[];
  placeholders: string[];
}

export const RAW_OR_PLACEHOLDER =
  /(\{%-?\s*raw\s*-?%\}(?:(?!\{%-?\s*raw\b).)*?\{%-?\s*endraw\s*-?%\})|\{\{([^{}]*)\}\}/gs;

type Operator = (left: Json, right: Json, context: Context) => boolean;

/** What `decide` leaves open is left to Liquid. */
function operator(name: string, decide: (left: Json, right: Json) => Truth): [string, Operator] {
  const usual = defaultOperators[name] as Operator;
  return [name, (left, right, context) => decide(left, right) ?? usual(left, right, context)];
}

/** Most results are text, so a tag compares `"10"` with 10 as a condition does. */
function equality(left: Json, right: Json): Truth {
  if (typeof left === "string" && typeof right === "string") return asLine(left) === asLine(right);
  const isMixed = (text: Json, other: Json): boolean =>
    typeof text === "string" && ["number", "boolean"].includes(typeof other);
  return isMixed(left, right) || isMixed(right, left) ? isEqual(left, right) : undefined;
}

const OPERATORS = Object.fromEntries([
  operator("==", equality),
  operator("!=", (left, right) => not(equality(left, right))),
  operator("contains", (text, part) =>
    typeof text === "string" ? searched(text, text.includes(part as string)) : undefined,
  ),
  ...Object.keys(ORDERINGS).map((name) => operator(name, (left, right) => isInOrder(name, left, right))),
]);

/** Liquid's own arithmetic would round a long number. */
const ARITHMETIC = { plus: "+", minus: "-", times: "*", divided_by: "/", modulo: "%" };
/** Lets `case` take output of one line as that line. */
const LINE_FILTER = "stepwise_line";

function exactly(name: string, sign: string): FilterImplOptions {
  const usual = builtInFilters[name] as (this: unknown, ...given: unknown[]) => unknown;
  return function (this: unknown, ...given: unknown[]) {
    const rounded = usual.apply(this, given);
    const [left, right] = given.map(asExactNumber);
    if (left === undefined || right === undefined) return rounded;
    const mayHaveLost = [left, right, rounded].some((number) => Math.abs(Number(number)) > Number.MAX_SAFE_INTEGER);
    return mayHaveLost ? (calculate(sign, left, right) ?? rounded) : rounded;
  };
}

/** Liquid's code with each long number in quotes, where it keeps its digits. */
export function withExactNumbers(code: string): string {
  return code.replace(/"[^"]*"|'[^']*'|(?<![\w.])-?\d[\d.]{15,}/g, (token) =>
    isLongNumber(token) ? `"${token}"` : token,
  );
}

/** Replaces what stands inside each tag. A tag ends at the first `%}`, as in Liquid. */
export function mapTags(text: string, change: (body: string) => string): string {
  let [changed, copiedTo] = ["", 0];
  for (let start = text.indexOf("{%"); start >= 0; start = text.indexOf("{%", copiedTo)) {
    const end = text.indexOf("%}", start + 2);
    if (end < 0) break;
    // An opening that is never closed is text.
    const opening = text.lastIndexOf("{%", end - 2);
    changed += `${text.slice(copiedTo, opening)}{%${change(text.slice(opening + 2, end))}%}`;
    copiedTo = end + 2;
  }
  return changed + text.slice(copiedTo);
}

function preparedTags(text: string): string {
  let isRaw = false;
  return mapTags(text, (body) => {
    const name = /^-?\s*(\w*)/.exec(body)?.[1];
    if (name === "raw" || name === "endraw") isRaw = name === "raw";
    if (isRaw) return body;
    const code = withExactNumbers(body);
    return name === "case" ? code.replace(/-?$/, ` | ${LINE_FILTER} $&`) : code;
  });
}

/** Every `{{…}}` becomes this tag, so that one function decides what is substituted, with or without other tags. */
class PlaceholderTag extends Tag {
  render(context: Context, emitter: Emitter): void {
    emitter.write(context.getRegister<Fill>("fill")(Number(this.token.args), context));
  }
}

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
      throw new StepwiseError(`The filter "${name}" failed: ${messageOf(error)}`);
    }
  };
}

export class TemplateEngine {
  readonly liquid = new Liquid({
    operators: { ...defaultOperators, ...OPERATORS },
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
    this.liquid.registerFilter(LINE_FILTER, (value) => (typeof value === "string" ? asLine(value) : value));
    for (const [name, sign] of Object.entries(ARITHMETIC)) this.liquid.registerFilter(name, exactly(name, sign));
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
      tags.templates = this.liquid.parse(preparedTags(source));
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
