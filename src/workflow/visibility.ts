import type { Step } from "../actions/registry.ts";
import { leadingPath } from "../language/paths.ts";
import { outlineOf } from "./outline.ts";
import type { Workflow } from "./schema.ts";
import { itemNameOf, namesSavedBy } from "./usage.ts";

/** The variables behind `input_from`, which may hold paths such as `report.items`. */
export function inputNamesOf(step: Step): string[] {
  return (step.input_from ?? []).map((entry) => {
    const path = leadingPath(entry);
    return path && !path.rest ? path.root : entry;
  });
}

/**
 * The variables that the model is shown at a step. A loop's item counts as an input of the loop's steps,
 * and a step that handles a failure sees `error`, as one that a request for changes leads to sees `changes`.
 * `inputNames` are the run's inputs, which may include some that the workflow does not declare.
 */
export function visibleNames(workflow: Workflow, step: Step, inputNames?: string[]): string[] | "all" {
  if (step.show_all_variables) return "all";
  const { dependencies } = step;
  const outline = outlineOf(workflow);
  const cause = [
    ...(outline.isHandler(step.id) ? ["error"] : []),
    ...(outline.takesChanges(step.id) ? ["changes"] : []),
  ];
  if (dependencies === undefined) return workflow.strict_dependencies ? [...inputNamesOf(step), ...cause] : "all";
  if (dependencies.length === 0 && workflow.strict_dependencies) return cause;
  const names = [
    ...cause,
    ...(inputNames ?? Object.keys(workflow.inputs ?? {})),
    ...outline.ownersOf(step.id).flatMap((owner) => itemNameOf(owner) ?? []),
    ...dependencies.flatMap((id) => namesSavedBy(outline.find(id))),
    ...inputNamesOf(step),
  ];
  return [...new Set(names)];
}
