import type { Step } from "../actions/registry.ts";
import { lateFieldOf } from "./late-fields.ts";
import { withNewSteps } from "./placement.ts";
import type { Workflow } from "./schema.ts";

/** Splits `name@range`. */
export function parseExtends(text: string): { name: string; range?: string } {
  const at = text.lastIndexOf("@");
  return at > 0 ? { name: text.slice(0, at).trim(), range: text.slice(at + 1).trim() } : { name: text.trim() };
}

function union<T>(first: T[] | undefined, second: T[] | undefined): T[] | undefined {
  return first && second ? [...new Set([...first, ...second])] : (second ?? first);
}

/**
 * Merges a workflow over the one that it extends. Inputs and memory merge by name, and steps by id, field by field.
 * New steps go where they say, or at the end. Rules, context, required tools and `finally` add up, and `enforce` stays on.
 */
export function inherit(parent: Workflow, child: Workflow): Workflow {
  const steps: Step[] = [...parent.steps];
  const untouched = new Map(parent.steps.map((step, index) => [String(step.id), index]));
  const added: Step[] = [];
  for (const step of child.steps) {
    const index = untouched.get(String(step.id));
    untouched.delete(String(step.id));
    if (index === undefined) added.push(step);
    else steps[index] = { ...steps[index], ...step };
  }
  const flow = withNewSteps({ steps, finally: union(parent.finally, child.finally) }, added);
  const inputs = { ...parent.inputs };
  for (const [name, input] of Object.entries(child.inputs ?? {})) inputs[name] = { ...inputs[name], ...input };
  const memories = [parent, child].map((workflow) => lateFieldOf(workflow, "memory"));
  const merged: Workflow = {
    ...parent,
    ...child,
    extends: undefined,
    enforce: parent.enforce === true || (child.enforce ?? parent.enforce),
    rules: union(parent.rules, child.rules),
    context: union(parent.context, child.context),
    required_tools: union(parent.required_tools, child.required_tools),
    finally: flow.finally,
    ...(memories.every(Boolean) && { memory: { ...memories[0], ...memories[1] } }),
    inputs,
    steps: flow.steps,
  };
  return Object.fromEntries(Object.entries(merged).filter(([, value]) => value !== undefined)) as Workflow;
}
