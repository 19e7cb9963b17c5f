import type { Step } from "../actions/registry.ts";
import { selectsMany } from "../language/json-path.ts";
import { isObject } from "../shared/values.ts";
import { outlineOf } from "./outline.ts";
import type { Workflow } from "./schema.ts";
import { itemNameOf, type Read, readsOf } from "./usage.ts";

const LIST_FIELDS = /^(\d+|first|last)$/;
const LENGTH_FIELDS = /^(length|size)$/;
/** A filter, a slice or a wildcard in a path. It asks for a list, as an index does. */
const SEVERAL_ITEMS = /\[\s*\?.*?\](?=$|[.[])|\[[-\d\s]*[:,][-\d\s:,]*\]|\*/g;
const SHAPE_NAMES = { number: "a number", boolean: "true or false", array: "a JSON array" };

const readsByWorkflow = new WeakMap<Workflow, Map<string, Read[]>>();

/** Every read in a workflow by variable. A read of a loop's item counts as one of the list's first element. */
function readsByVariable(workflow: Workflow): Map<string, Read[]> {
  const known = readsByWorkflow.get(workflow);
  if (known) return known;
  const outline = outlineOf(workflow);
  const byVariable = new Map<string, Read[]>();
  for (const step of workflow.steps) {
    for (const read of readsOf(step)) {
      const loop = outline.ownersOf(step.id).find((owner) => itemNameOf(owner) === read.path[0]);
      const list = loop && readsOf(loop).find(({ field }) => field === "over");
      const [name = "", ...path] = list ? [...list.path, "0", ...read.path.slice(1)] : read.path;
      const reads = byVariable.get(name) ?? [];
      reads.push({ ...read, path });
      byVariable.set(name, reads);
    }
  }
  readsByWorkflow.set(workflow, byVariable);
  return byVariable;
}

function below(reads: Read[], isField: (field: string) => boolean): Read[] {
  const matching = reads.filter(({ path }) => path[0] !== undefined && isField(path[0]));
  return matching.map((read) => ({ ...read, path: read.path.slice(1) }));
}

function describeShape(reads: Read[]): string | undefined {
  if (reads.length === 0) return undefined;
  const firstFields = new Set(reads.flatMap(({ path }) => path.slice(0, 1)));
  const fields = [...firstFields].filter((field) => !LIST_FIELDS.test(field) && !LENGTH_FIELDS.test(field));
  if (fields.length > 0) {
    const described = fields.map((name) => {
      const inner = describeShape(below(reads, (field) => field === name));
      return inner ? `${name} (${inner})` : name;
    });
    return `JSON with ${described.join(", ")}`;
  }
  const items = below(reads, (field) => LIST_FIELDS.test(field));
  if (items.length > 0) {
    const inner = describeShape(items);
    return inner ? `a JSON array, each item ${inner}` : SHAPE_NAMES.array;
  }
  const shape = reads.find((read) => read.shape && read.path.length === 0)?.shape;
  if (shape) return SHAPE_NAMES[shape];
  if (firstFields.size > 0) return "a JSON array if it is a list";
  const words = new Set(reads.flatMap((read) => (read.equals ? [JSON.stringify(read.equals)] : [])));
  return words.size > 0 ? `exactly ${[...words].join(" or ")} where that applies, or else your own word` : undefined;
}

/** The shape that other steps need of this step's result, such as `JSON with score (a number)`. */
export function expectedShape(workflow: Workflow, step: Step): string | undefined {
  const byVariable = readsByVariable(workflow);
  const reads = [...((step.save_result_as && byVariable.get(step.save_result_as)) || [])];
  for (const [name, source] of isObject(step.save_fields) ? Object.entries(step.save_fields) : []) {
    const prefix: string[] = source.replace(SEVERAL_ITEMS, ".0").match(/[^$.[\]'"]+/g) ?? [];
    const uses = prefix.includes("0") && selectsMany(source) ? [] : (byVariable.get(name) ?? []);
    reads.push(
      { field: "save_fields", path: prefix },
      ...uses.map((use) => ({ ...use, path: [...prefix, ...use.path] })),
    );
  }
  return (
    describeShape(reads) ??
    (step.save_fields === true ? "a JSON object with the values that this step sets" : undefined)
  );
}
