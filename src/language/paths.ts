import { refuseIfCut } from "../shared/cut-text.ts";
import { type Extras, isObject, type Json, type Lookup, ownField, structured } from "../shared/values.ts";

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
  refuseIfCut(value, "counted or read as JSON");
  return storedFieldOf(value, key);
}

/** The same for a reader of what is stored, to whom a cut text is as long as what was kept. */
export function storedFieldOf(value: Json | undefined, key: Segment): Json | undefined {
  const container = structured(value);
  if (isObject(container)) return ownField(container, String(key));
  if (typeof container !== "string" && !Array.isArray(container)) return undefined;
  if (key === "length" || key === "size") return container.length;
  if (typeof container === "string") return undefined;
  if (key === "first" || key === "last") return container.at(key === "first" ? 0 : -1);
  return /^-?\d+$/.test(String(key)) ? container.at(Number(key)) : undefined;
}

/** Python's servers wrap any result that is not an object. */
function unwrapped(structure: Json | undefined): Json | undefined {
  const isWrapped = isObject(structure) && Object.keys(structure).length === 1;
  return isWrapped ? ownField(structure, "result") : undefined;
}

/** The forms in which a path may be found in a result, the likeliest first. Plain text is last: all it has is a length. */
export function readingsOf(value: Json, extras: Extras | undefined): Json[] {
  if (!extras) return [value];
  const { text_as: name, links, media } = extras;
  const structure = name === undefined ? extras.structure : { [name]: value };
  const inner = unwrapped(structure);
  const readings: (Json | undefined)[] = [
    // The text of a list with one item is that item, and would pass for the list.
    Array.isArray(inner) ? inner : undefined,
    typeof structured(value) === "object" ? value : undefined,
    structure,
    inner,
    links && { links },
    media && { media: media.map(({ type, mimeType }) => ({ type, mimeType })) },
    value,
  ];
  return readings.filter((reading) => reading !== undefined);
}

/** A result as a list where it has a form that is one, and otherwise as its likeliest structure. */
export function structureOf(value: Json, extras: Extras | undefined): Json {
  const readings = readingsOf(value, extras && { structure: extras.structure }).map(structured);
  return readings.find(Array.isArray) ?? readings[0] ?? null;
}

/** The value at a path into a variable. Without a path, a tool's result is its text. */
export function valueAt(name: string, segments: Segment[], lookup: Lookup, field = fieldOf): Json | undefined {
  const value = lookup(name);
  if (value === undefined || segments.length === 0) return value;
  for (const reading of readingsOf(value, lookup.extrasOf?.(name))) {
    const found = segments.reduce<Json | undefined>(field, reading);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The value at a path such as `report.items[0]`, or `undefined`. */
export function readPath(text: string, lookup: Lookup, field = fieldOf): Json | undefined {
  const path = leadingPath(text);
  return !path || path.rest ? lookup(text) : valueAt(path.root, path.segments, lookup, field);
}
