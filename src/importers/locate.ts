import { leadingPath, type Segment } from "../language/paths.ts";
import { isObject, type JsonObject } from "../shared/values.ts";
import type { Parsed } from "./reading/parsed.ts";

export function segmentsOf(problemPath: string): Segment[] {
  const path = leadingPath(problemPath);
  return path ? [path.root, ...path.segments] : [];
}

/** Where a word names something: as a key, as an id's value, or in a heading or a list item. */
function offsetOfName(text: string, name: string): number | undefined {
  const word = name.slice(0, 100).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const forms = [`(?<![\\w-])${word}"?:`, `(?<="id": ?")${word}"`, `^(#|\\d+\\.).{0,40}?${word}`];
  return forms.map((form) => text.search(new RegExp(form, "m"))).find((offset) => offset >= 0);
}

/** A best guess at where a part of a converted workflow came from. */
export function guessOffset(text: string, workflow: JsonObject, path: Segment[], parsed?: Parsed): number | undefined {
  const [field, index] = path;
  if (field !== "steps") return parsed?.offsetOf(path);
  const step = Array.isArray(workflow.steps) ? workflow.steps[Number(index)] : undefined;
  if (!isObject(step)) return undefined;
  // Steps that an importer adds are named after their origin, as in `review.route`.
  const origin = typeof step.id === "string" ? step.id.split(".")[0] : undefined;
  const names = [origin, step.name].filter((name) => typeof name === "string");
  return names.map((name) => offsetOfName(text, name)).find((offset) => offset !== undefined);
}
