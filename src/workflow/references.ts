import { knownFields } from "../actions/registry.ts";
import { parseExtends } from "./inherit.ts";
import type { Workflow } from "./schema.ts";

/** The workflows that one extends or calls. */
export function workflowsUsedBy(workflow: Workflow): { name: string; range?: string }[] {
  const calls = workflow.steps.flatMap((step) => {
    const { workflow: name, version: range } = knownFields(step);
    return name === undefined ? [] : [{ name, range }];
  });
  return [...(workflow.extends === undefined ? [] : [parseExtends(workflow.extends)]), ...calls];
}
