// What stands above a step: its workflow's goal and rules.

import type { StepContext } from "../engine/state/step-context.ts";
import { readPath } from "../language/paths.ts";
import { cutValue } from "./budget.ts";
import { setApart, strangersNotice } from "./strangers.ts";

/** `home` is the frame of the workflow that was started, or of a sub-workflow. */
export function introduction({ workflow, lookup, parent, state }: StepContext, valueLength: number): string[] {
  const fill = (template: string): string =>
    template.replace(/\{\{\s*([^{}\s]+)\s*\}\}/g, (placeholder, path: string) => {
      const value = readPath(path, lookup);
      const { text, rest = "" } = cutValue(value ?? placeholder, valueLength, path);
      return value === undefined ? text : setApart(state, text + rest);
    });
  const list = (heading: string, items: string[] = []): string[] =>
    items.length > 0 ? [heading, ...items.map((item) => `- ${fill(item)}`)] : [];
  const { name, goal, required_tools: tools } = workflow;
  const opening = state.origin.trigger
    ? "A trigger that the user set up started the workflow"
    : "The user started the workflow";
  return [
    ...(parent ? [] : strangersNotice(state)),
    `${parent ? "Sub-workflow" : opening} "${name}".${goal ? ` Goal: ${fill(goal)}` : ""}`,
    ...(tools?.length ? [`Tools it needs: ${tools.join(", ")}`] : []),
    ...list("Its rules, for every step:", workflow.rules),
    ...list("Background:", workflow.context),
  ];
}
