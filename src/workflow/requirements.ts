import { isSameRequirement, type Requirement } from "../actions/extensions.ts";
import { isPluginStep, type Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import { filtersIn } from "../language/templates.ts";
import { isObject, type Json, structured, toText } from "../shared/values.ts";
import type { Workflow } from "./schema.ts";
import { templatesOf } from "./usage.ts";

function usesIn(step: Step): Requirement[] {
  const items = fieldsHolding(step, "items").map(({ value }) => toText(value));
  const texts = [...templatesOf(step).map(({ text }) => text), ...items];
  const filters = texts.flatMap(filtersIn).map((name): Requirement => ({ kind: "filter", name }));
  return isPluginStep(step) ? [{ kind: "action", name: step.action }, ...filters] : filters;
}

/**
 * What a workflow needs from plugins, among all that is `known` to come from one. A filter that no plugin has ever
 * had is not needed: such a placeholder stays as typed.
 */
export function requirementsOf({ steps }: Workflow, known: Requirement[]): Requirement[] | undefined {
  const needed: Requirement[] = [];
  const mayNeedAny = known.length > 0 || steps.some(isPluginStep);
  for (const use of mayNeedAny ? steps.flatMap(usesIn) : []) {
    if (needed.some((other) => isSameRequirement(use, other))) continue;
    const source = known.find((other) => isSameRequirement(use, other));
    if (source || use.kind === "action") needed.push(source ?? use);
  }
  return needed.length > 0 ? needed : undefined;
}

/** Those of a revision's requirements that its next one still has. Parsing drops an action that it does not know. */
export function requirementsKept(
  before: Requirement[],
  writtenSteps: Json | undefined,
  parsed: Workflow,
): Requirement[] {
  const actions = [structured(writtenSteps)].flat().map((step) => isObject(step) && step.action);
  const used = requirementsOf(parsed, before) ?? [];
  return before.filter((item) => used.includes(item) || (item.kind === "action" && actions.includes(item.name)));
}
