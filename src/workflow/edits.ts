import { type Problem, problemsError } from "../shared/errors.ts";
import { asBoolean, isObject, type Json, type JsonObject, quoted, structured } from "../shared/values.ts";

const FORMS = 'Write {"id", "set": {…}}, {"id", "remove": true} or {"after", "insert": {…}}.';

function freeId(steps: JsonObject[]): number {
  return 1 + Math.max(0, ...steps.map((step) => Number(step.id)).filter(Number.isInteger));
}

function indexIn(steps: JsonObject[], id: Json): number {
  return steps.findIndex((step) => String(step.id) === String(id));
}

function noSuchStep(id: Json): string {
  return `There is no step ${quoted(id)}. get_workflow shows the ids.`;
}

function insert(steps: JsonObject[], inherited: JsonObject[], added: JsonObject[], after: Json): string | undefined {
  const index = indexIn(steps, after);
  const isInherited = indexIn(inherited, after) >= 0;
  if (index < 0 && !isInherited && !["", "0"].includes(String(after))) return noSuchStep(after);
  // Under extends, it is `before` and `after` that give the order, and not the place in the list.
  const followsPlaced = isInherited || (steps[index]?.before ?? steps[index]?.after) !== undefined;
  const first = index < 0 && String(after) === "0" ? inherited[0]?.id : undefined;
  const place: JsonObject = followsPlaced ? { after } : first === undefined ? {} : { before: first };
  const position = after === "" ? steps.length : index + 1;
  for (const [offset, step] of added.entries()) {
    steps.splice(position + offset, 0, { id: freeId([...steps, ...inherited]), ...place, ...step });
  }
  return undefined;
}

/** An inherited step is changed by one of the same id, which holds only the fields that differ. */
function override(steps: JsonObject[], inherited: JsonObject, changes: Json | undefined): string | undefined {
  const { id = "" } = inherited;
  if (!isObject(changes)) return FORMS;
  const dropped = Object.keys(changes).find((field) => changes[field] === null && inherited[field] !== undefined);
  if (dropped) return `Step ${id} inherits ${dropped}, which cannot be removed here. Give it another value.`;
  steps.push({ id, ...changes });
  return undefined;
}

/** Applies one edit in place, or says what is wrong with it. */
function applyEdit(steps: JsonObject[], inherited: JsonObject[], edit: Json): string | undefined {
  if (!isObject(edit)) return FORMS;
  const added = [structured(edit.insert ?? [])]
    .flat()
    .filter(isObject)
    .filter((step) => Object.keys(step).length > 0);
  if (added.length > 0) return insert(steps, inherited, added, edit.after ?? "");
  if (edit.id === undefined) return FORMS;
  const index = indexIn(steps, edit.id);
  const changes = structured(edit.set);
  if (index < 0) {
    const original = inherited[indexIn(inherited, edit.id)];
    if (!original) return noSuchStep(edit.id);
    if (!asBoolean(edit.remove)) return override(steps, original, changes);
    return `Step ${original.id} is inherited, so it cannot be removed here. To pass it over, set "if": false.`;
  }
  if (asBoolean(edit.remove)) steps.splice(index, 1);
  else if (isObject(changes)) steps[index] = { ...steps[index], ...changes };
  else return FORMS;
  return undefined;
}

/** Edits steps by id. In `set`, null removes a field. `after: 0` inserts at the start, and no `after` at the end. */
export function applyStepEdits(steps: JsonObject[], edits: Json[], inherited: JsonObject[] = []): JsonObject[] {
  const edited = steps.map((step, index) => ({ id: index + 1, ...step }));
  const problems: Problem[] = [];
  for (const [index, edit] of edits.entries()) {
    const message = applyEdit(edited, inherited, structured(edit));
    if (message) problems.push({ path: `step_edits[${index}]`, message });
  }
  if (problems.length > 0) throw problemsError("The steps were not changed:", problems);
  return edited;
}
