import { isObject, type Json, type Lookup, ownField, structured } from "../shared/values.ts";

export type Segment = string | number;

const NAME = "[\\p{L}\\p{N}_$][\\p{L}\\p{N}_$-]*";
const ROOT = new RegExp(`^${NAME}`, "u");
const SEGMENT = new RegExp(`\\.(${NAME})|\\[(-?\\d+)\\]|\\["([^"]*)"\\]|\\['([^']*)'\\]`, "uy");

/** The path at the start of a text, such as `a.b[0]`, and what follows it. */
export function leadingPath(text: string): { root: string; segments: Segment[]; rest: string } | undefined {
  const root = ROOT.exec(text)?.[0];
  if (root === undefined) return undefined;
  const segments: Segment[] = [];
  let end = root.length;
  for (;;) {
    SEGMENT.lastIndex = end;
    const match = SEGMENT.exec(text);
    if (!match) return { root, segments, rest: text.slice(end) };
    segments.push(match[2] === undefined ? (match[1] ?? match[3] ?? match[4] ?? "") : Number(match[2]));
    end = SEGMENT.lastIndex;
  }
}

/** One step into a value. Text that holds JSON is parsed, and nothing inherited is ever reached. */
export function fieldOf(value: Json | undefined, key: Segment): Json | undefined {
  const container = structured(value);
  if (isObject(container)) return ownField(container, String(key));
  if (typeof container !== "string" && !Array.isArray(container)) return undefined;
  if (key === "length" || key === "size") return container.length;
  if (typeof container === "string") return undefined;
  if (key === "first" || key === "last") return container.at(key === "first" ? 0 : -1);
  return /^-?\d+$/.test(String(key)) ? container.at(Number(key)) : undefined;
}

/** The value at a path such as `report.items[0]`, or `undefined`. */
export function readPath(text: string, lookup: Lookup): Json | undefined {
  const path = leadingPath(text);
  if (!path || path.rest) return lookup(text);
  return path.segments.reduce<Json | undefined>(fieldOf, lookup(path.root));
}
