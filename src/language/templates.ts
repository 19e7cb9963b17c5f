import { Context, toValue, toValueSync, Value } from "liquidjs";
import { isCut, refuseIfCut } from "../shared/cut-text.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { isNestedDeeperThan, LIMITS, MEGABYTE } from "../shared/limits.ts";
import {
  asLine,
  type Extras,
  isObject,
  type Json,
  type Lookup,
  lookupWith,
  structured,
  textsIn,
  toText,
} from "../shared/values.ts";
import { type Fill, mapTags, RAW_OR_PLACEHOLDER, templateEngineFor, withExactNumbers } from "./liquid.ts";
import { fieldOf, leadingPath, readingsOf, structureOf, valueAt } from "./paths.ts";

/** Turns a substituted value into its text. `path` is set where the placeholder was a plain path to a variable. */
export type Substitute = (value: Json, path: string | undefined) => string;

const PLACEHOLDER = /\{\{([^{}]*)\}\}/g;
const STRUCTURE_FILTER =
  /^\s*\|\s*(join|map|size|first|last|where|reject|find|sort|reverse|uniq|compact|concat|push|sum|group_by|json)/;
/** These keep a cut text's mark, or take only its start. */
const HARMLESS_TO_CUT_TEXT = /^(\s*\|\s*(default|truncate|truncatewords|strip|lstrip|rstrip|escape|json)\b[^|]*)*$/;
/** What a placeholder's path is called while Liquid applies its filters. */
const SUBJECT = "stepwise_subject";
const PATH_IN_CODE = /(?<![\p{L}\p{N}_.])[\p{L}_][\p{L}\p{N}_-]*(?:\.[\p{L}\p{N}_-]+|\[\d+\])*/gu;

function codeOf(body: string): string {
  return body.replace(/^-|-$/g, "").trim();
}

/** The paths that a template's placeholders and tags mention. Some are Liquid's own words. */
function mentionedPaths(code: string): string[] {
  return code.replace(/"[^"]*"|'[^']*'|\.\./g, " ").match(PATH_IN_CODE) ?? [];
}

function tagBodies(text: string): string[] {
  const bodies: string[] = [];
  mapTags(text, (body) => (bodies.push(body) ? "" : body));
  return bodies;
}

/** Liquid has one value for a name, so a tool's result takes the form that its use calls for. */
function readingFor(mention: string, isLoopedOver: boolean, lookup: Lookup): Json | undefined {
  const { root = mention, segments = [] } = leadingPath(mention) ?? {};
  const [value, extras] = [lookup(root), lookup.extrasOf?.(root)];
  if (value === undefined) return undefined;
  const reach = (reading: Json): Json | undefined => segments.reduce<Json | undefined>(fieldOf, reading);
  const reading = readingsOf(value, extras).find((candidate) => reach(candidate) !== undefined) ?? value;
  if (isLoopedOver) refuseIfCut(reach(reading), "looped over");
  if (segments.length > 0) return structured(reading);
  if (isLoopedOver) return structureOf(value, extras);
  // To Liquid any text is true, which would send `{% if ok %}` the wrong way.
  return typeof value === "string" && /^\s*false\s*$/i.test(value) ? false : structured(value);
}

function contextFor(codes: string[], lookup: Lookup): Context {
  const scope: Record<string, Json> = Object.create(null);
  const loopedOver = new Set(codes.map((code) => /^-?\s*(?:for|tablerow)\s+\S+\s+in\s+(\S+)/.exec(code)?.[1]));
  for (const mention of new Set(codes.flatMap(mentionedPaths))) {
    const name = leadingPath(mention)?.root ?? mention;
    const value = readingFor(mention, loopedOver.has(mention), lookup);
    if (value !== undefined && typeof scope[name] !== "object") scope[name] = value;
  }
  const { liquid } = templateEngineFor(lookup);
  return new Context(scope, liquid.options, { sync: true }, { liquid });
}

function limitError(cause: string): StepwiseError {
  const limits = `${LIMITS.templateMs} ms and ${LIMITS.templateOutput / MEGABYTE} MB`;
  return new StepwiseError(`A template went past its limits of ${limits} (${cause}). Simplify it.`);
}

/** A template that merely does not work stays as typed. One that meets a limit or a cut text, or whose filter throws, is an error. */
function rethrowIfFatal(error: unknown): void {
  const cause = (error as { originalError?: unknown }).originalError ?? error;
  if (/limit exceeded|past its limits/.test(messageOf(error))) throw limitError("too much work or output");
  if (cause instanceof StepwiseError) throw cause;
}

function applyFilters(code: string, subject: Json | undefined, lookup: Lookup, context: Context): Json | undefined {
  context.push({ [SUBJECT]: subject });
  try {
    const value: unknown = toValue(
      toValueSync(new Value(withExactNumbers(code), templateEngineFor(lookup).liquid).value(context, true)),
    );
    if (value === undefined || isNestedDeeperThan(value, LIMITS.jsonDepth)) return undefined;
    return typeof value === "string" ? value : JSON.parse(JSON.stringify(value));
  } catch (error) {
    rethrowIfFatal(error);
    return undefined;
  } finally {
    context.pop();
  }
}

/** A path's value as its filters take it: as text, unless the first of them works on a structure. */
function subjectOf(value: Json, filters: string, extras: Extras | undefined): Json {
  if (isCut(value) && !HARMLESS_TO_CUT_TEXT.test(filters)) refuseIfCut(value, "given to this filter");
  const wantsStructure = STRUCTURE_FILTER.test(filters) || filters.startsWith("[");
  return wantsStructure ? structureOf(value, extras) : value;
}

/** The value of one placeholder, or `undefined` if it names no variable or does not parse. */
function placeholderValue(code: string, lookup: Lookup, context?: Context): { value?: Json; path?: string } {
  const liquidValue = (source: string, subject?: Json): { value?: Json } => ({
    value: applyFilters(source, subject, lookup, context ?? contextFor([source], lookup)),
  });
  if (/^("[^"]*"|'[^']*'|-?[\d.]+)\s*\|/.test(code)) return liquidValue(code);
  const path = leadingPath(code);
  if (!path) return {};
  const { root, segments, rest } = path;
  const local = context && localValue(context, root);
  const find = local === undefined ? lookup : lookupWith(lookup, () => ({ value: local }));
  const found = valueAt(root, segments, find);
  const start = typeof found === "string" && lookup.takesLines && lookup.wasPrinted?.(found) ? asLine(found) : found;
  if (!rest && local === undefined) return { value: start, path: code };

  const isKnown = start !== undefined || local !== undefined || /\|\s*default\s*:/.test(code);
  if (!isKnown || !/^(\s*\||\[|$)/.test(rest)) return {};
  // Liquid's own values, such as `forloop`, have fields that only it can read.
  if (start === undefined || root === "forloop") return liquidValue(code);
  const isVariable = segments.length === 0 && local === undefined;
  // `json` quotes a field's text, so that it can stand inside other JSON.
  if (!isVariable && /^\s*\|\s*json/.test(rest)) return liquidValue(SUBJECT + rest, start);
  return liquidValue(SUBJECT + rest, subjectOf(start, rest, isVariable ? lookup.extrasOf?.(root) : undefined));
}

/** What `for`, `assign` or `capture` gave a name, as opposed to the run. */
function localValue(context: Context, name: string): Json | undefined {
  const { environments } = context;
  context.environments = {};
  const value = context.getSync([name]) as Json | undefined;
  context.environments = environments;
  return value;
}

/** Fills a text's placeholders and runs its tags. A substituted value is never expanded again. */
export function renderText(text: string, lookup: Lookup, substitute: Substitute = toText): string {
  if (!text.includes("{")) return text;
  let written = 0;
  const fill = (body: string, context?: Context): string => {
    const { value, path } = placeholderValue(codeOf(body), lookup, context);
    const output = value === undefined ? `{{${body}}}` : substitute(value, path);
    written += output.length;
    if (written > LIMITS.templateOutput) throw limitError("too much output");
    return output;
  };

  const { templates, placeholders = [] } = text.includes("{%") ? templateEngineFor(lookup).parseTags(text) : {};
  if (templates) {
    const context = contextFor([...tagBodies(text), ...placeholders], lookup);
    context.setRegister("fill", ((index, inner) => fill(placeholders[index] ?? "", inner)) satisfies Fill);
    try {
      const output: string = templateEngineFor(lookup).liquid.renderSync(templates, context);
      if (output.length > LIMITS.templateOutput) throw limitError("too much output");
      return output;
    } catch (error) {
      rethrowIfFatal(error);
    }
  }
  return text.replace(PLACEHOLDER, (_, body: string) => fill(body));
}

/**
 * Renders every text inside a value. Text that is exactly one placeholder keeps the type of what it names,
 * unless `substitute` changes that value's text.
 */
export function renderValue(value: Json, lookup: Lookup, substitute: Substitute = toText): Json {
  if (Array.isArray(value)) return value.map((item) => renderValue(item, lookup, substitute));
  if (isObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, renderValue(item, lookup, substitute)]));
  }
  if (typeof value !== "string") return value;
  const body = /^\{\{([^{}]*)\}\}$/.exec(value)?.[1];
  if (body === undefined) return renderText(value, lookup, substitute);
  const whole = placeholderValue(codeOf(body), lookup);
  if (whole.value === undefined) return value;
  const text = substitute(whole.value, whole.path);
  return text === toText(whole.value) ? whole.value : text;
}

/** Placeholders such as `{{a > 1}}`, which start with a path but go on with something other than a filter. */
export function unreadablePlaceholders(text: string): { root: string; placeholder: string }[] {
  return Array.from(text.matchAll(RAW_OR_PLACEHOLDER)).flatMap(({ 0: placeholder, 2: body = "", index }) => {
    const path = leadingPath(codeOf(body));
    const isReadable = !path || text[index - 1] === "$" || /^\s*(\|(?!\|)|\[|$)/.test(path.rest);
    return isReadable ? [] : [{ root: path.root, placeholder }];
  });
}

/** The paths that a template reads from the run, for lint. Names that its own tags define are left out. */
export function templatePaths(text: string): { path: string[]; optional: boolean }[] {
  if (!text.includes("{{")) return [];
  const definitions = tagBodies(text).map((tag) => /^-?\s*(?:for|assign|capture|tablerow)\s+([\w-]+)/.exec(tag)?.[1]);
  const defined = new Set([...definitions, "forloop"]);
  return Array.from(text.matchAll(RAW_OR_PLACEHOLDER)).flatMap((match) => {
    const path = leadingPath(codeOf(match[2] ?? ""));
    const isForeign = text[match.index - 1] === "$" && path?.segments.length !== 0;
    if (!path || isForeign || defined.has(path.root) || !/^\s*(\||$)/.test(path.rest)) return [];
    return [{ path: [path.root, ...path.segments.map(String)], optional: /\|\s*default\b/.test(path.rest) }];
  });
}

/** The first path in a value's templates that has no value and no default. Its placeholder would stay as typed. */
export function missingPath(template: Json, lookup: Lookup): string | undefined {
  const isMissing = ([root = "", ...rest]: string[]): boolean => valueAt(root, rest, lookup) === undefined;
  const reads = textsIn(template).flatMap(templatePaths);
  return reads.find(({ path, optional }) => !optional && isMissing(path))?.path.join(".");
}

/** The names of the filters that a template uses. */
export function filtersIn(text: string): string[] {
  if (!text.includes("|")) return [];
  const placeholders = Array.from(text.matchAll(RAW_OR_PLACEHOLDER), (match) => match[2] ?? "");
  const code = [...placeholders, ...tagBodies(text)].join("\n").replace(/"[^"]*"|'[^']*'/g, "");
  return Array.from(code.matchAll(/\|\s*(\w+)/g), (match) => match[1] ?? "");
}
