import { type Problem, problemsError } from "../shared/errors.ts";
import { asBoolean, isObject, type Json, type JsonObject, quoted, structured } from "../shared/values.ts";

const FORMS = 'Write {"id", "set": {…}}, {"id", "remove": true} or {"after", "insert": {…}}.';

function freeId(steps: JsonObject[]): number {
  return 1 + Math.max(0, ...steps.map((step) => Number(step.id)).filter(Number.isInteger));
}

/** Applies one edit in place, or says what is wrong with it. */
function applyEdit(steps: JsonObject[], edit: Json): string | undefined {
  if (!isObject(edit)) return FORMS;
  const inserted = [structured(edit.insert ?? [])]
    .flat()
    .filter((step) => isObject(step) && Object.keys(step).length > 0);
  const target = inserted.length > 0 ? (edit.after ?? "") : edit.id;
  if (target === undefined) return FORMS;
  const index = steps.findIndex((step) => String(step.id) === String(target));
  const missing = `There is no step ${quoted(target)}. get_workflow shows the ids.`;
  if (inserted.length > 0) {
    if (index < 0 && !["", "0"].includes(String(target))) return missing;
    const position = target === "" ? steps.length : index + 1;
    for (const [offset, step] of inserted.entries()) {
      steps.splice(position + offset, 0, { id: freeId(steps), ...(step as JsonObject) });
    }
    return undefined;
  }
  if (index < 0) return missing;
  const changes = structured(edit.set);
  if (asBoolean(edit.remove)) steps.splice(index, 1);
  else if (isObject(changes)) steps[index] = { ...steps[index], ...changes };
  else return FORMS;
  return undefined;
}

/** Edits steps by id. In `set`, null removes a field. `after: 0` inserts at the start, and no `after` at the end. */
export function applyStepEdits(steps: JsonObject[], edits: Json[]): JsonObject[] {
  const edited = steps.map((step, index) => ({ id: index + 1, ...step }));
  const problems: Problem[] = [];
  for (const [index, edit] of edits.entries()) {
    const message = applyEdit(edited, structured(edit));
    if (message) problems.push({ path: `step_edits[${index}]`, message });
  }
  if (problems.length > 0) throw problemsError("The steps were not changed:", problems);
  return edited;
}
