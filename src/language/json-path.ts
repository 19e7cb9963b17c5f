// The paths of `save_fields`: JSONPath (RFC 9535), in which a name also reaches into text that holds JSON.

import { FunctionExpressionType, JSONPathEnvironment, JSONPathError } from "json-p3";
import { refuseIfCut } from "../shared/cut-text.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { type Json, structured } from "../shared/values.ts";
import { fieldOf } from "./paths.ts";
import { matchesPattern } from "./patterns.ts";

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const SEGMENT = new RegExp(String.raw`\.\.|\[(?:${QUOTED}|\[[^[\]]*\]|[^[\]])*\]|"[^"]*"|'[^']*'|[^.[\]]+`, "g");
/** A wildcard, a filter, a slice, or several indexes or names. Anything else in brackets is one name. */
const SELECTOR = new RegExp(String.raw`^\[\s*(?:\?|\*\s*\]|-?\d*\s*:[-\d\s:]*\]|(?:-?\d+|${QUOTED})\s*,)`);

let environment: JSONPathEnvironment | undefined;

/** The library's own `match` and `search` use JavaScript's patterns, which can stall the server. These use RE2. */
function createEnvironment(): JSONPathEnvironment {
  const created = new JSONPathEnvironment({ maxRecursionDepth: 2 * LIMITS.jsonDepth });
  const { ValueType, LogicalType } = FunctionExpressionType;
  for (const name of ["match", "search"]) {
    created.functionRegister.set(name, {
      argTypes: [ValueType, ValueType],
      returnType: LogicalType,
      call(text: unknown, pattern: unknown): boolean {
        if (typeof text !== "string" || typeof pattern !== "string") return false;
        return matchesPattern(text, name === "match" ? `^(?:${pattern})$` : pattern);
      },
    });
  }
  return created;
}

function query(path: string, value: Json): Json[] {
  refuseIfCut(value, "read as JSON");
  environment ??= createEnvironment();
  try {
    return environment.query(path, structured(value)).values() as Json[];
  } catch (error) {
    if (!(error instanceof JSONPathError)) throw error;
    throw new StepwiseError(`The path cannot be used: ${error.message}. Write it as in $.rows[?(@.n > 1)].n`);
  }
}

function nameIn(segment: string): string {
  return segment.replace(/^\[(.*)\]$/s, "$1").replace(/^(["'])(.*)\1$/s, "$2");
}

function select(matches: Json[], segment: string): Json[] {
  // Repeated `..` would otherwise multiply the same containers without bound.
  if (segment === "..") return [...new Set(matches)].flatMap((match) => [match, ...query("$..*", match)]);
  if (segment === "*") return matches.flatMap((match) => query("$.*", match));
  if (SELECTOR.test(segment)) return matches.flatMap((match) => query(`$${segment}`, match));
  return matches.map((match) => fieldOf(match, nameIn(segment))).filter((match) => match !== undefined);
}

function segmentsIn(path: string): string[] {
  return path.replace(/^\$/, "").match(SEGMENT) ?? [];
}

/** Whether a path can match any number of values, and so gives a list. */
export function selectsMany(path: string): boolean {
  return segmentsIn(path).some((segment) => segment === ".." || segment === "*" || SELECTOR.test(segment));
}

/** Picks from a result by a path such as `a.b`, `$.a[0]`, `$..b` or `$.a[?(@.n > 1)].b`. `$` is the whole result. */
export function selectPath(result: Json, path: string): Json | undefined {
  const segments = segmentsIn(path);
  // A filter that compares with the root needs the whole document.
  const refersToRoot = segments.some((segment) => SELECTOR.test(segment) && /\$[.[]/.test(segment));
  if (refersToRoot) return query(path.startsWith("$") ? path : `$.${path}`, result);
  const matches = segments.reduce(select, [result]);
  return selectsMany(path) ? matches : matches[0];
}

/** Why a path cannot be used, if it cannot. */
export function pathFault(path: string): string | undefined {
  try {
    for (const segment of segmentsIn(path)) if (SELECTOR.test(segment)) query(`$${segment}`, null);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
