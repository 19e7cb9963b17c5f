// `memory` and `event` exist only in a workflow that uses them, and never in place of a variable of its own.

import { templatePaths } from "../language/templates.ts";
import type { Workflow } from "./schema.ts";
import { itemNameOf, namesSavedBy, readsOf, templatesOf } from "./usage.ts";
import { inputNamesOf } from "./visibility.ts";

/** The names that a workflow gives to variables. */
export function ownNames({ steps, inputs = {} }: Workflow): Set<string> {
  return new Set([...Object.keys(inputs), ...steps.flatMap((step) => [...namesSavedBy(step), itemNameOf(step) ?? ""])]);
}

export function readsVariable(
  { steps, goal = "", rules = [], context = [], outputs = [] }: Workflow,
  name: string,
): boolean {
  const inTag = new RegExp(`\\{%[^%]*\\b${name}\\b`);
  const inSteps = steps.some(
    (step) =>
      readsOf(step).some(({ path }) => path[0] === name) ||
      inputNamesOf(step).includes(name) ||
      templatesOf(step).some(({ text }) => inTag.test(text)),
  );
  const inIntroduction = [goal, ...rules, ...context].flatMap(templatePaths).some(({ path }) => path[0] === name);
  return inSteps || inIntroduction || outputs.includes(name);
}
