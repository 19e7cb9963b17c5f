import type { Call } from "../../actions/definition.ts";
import { valueAt } from "../../language/paths.ts";
import { templatePaths } from "../../language/templates.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { textsIn } from "../../shared/values.ts";
import { ownNames } from "../../workflow/built-in-variables.ts";
import { templatesOf } from "../../workflow/usage.ts";
import type { StepContext } from "./step-context.ts";

/** Under enforce, no call is made with the placeholder of one of the workflow's variables in place of its value. */
export function requireFilled(context: StepContext, call: Call): void {
  const left = context.isEnforced ? textsIn(call).flatMap(templatePaths) : [];
  if (left.length === 0) return;
  const { step, workflow, lookup } = context;
  const variables = ownNames(workflow);
  // A value that was filled in may itself look like a placeholder.
  const written = new Set(
    templatesOf(step).flatMap(({ text }) => templatePaths(text).map(({ path }) => path.join("."))),
  );
  const missing = left.find(({ path }) => {
    const [root = "", ...rest] = path;
    return variables.has(root) && written.has(path.join(".")) && valueAt(root, rest, lookup) === undefined;
  });
  if (!missing) return;
  throw new StepwiseError(
    `Step ${step.id} was not run, since ${missing.path.join(".")} has no value here. Give the step an "if", or the placeholder a default.`,
  );
}
