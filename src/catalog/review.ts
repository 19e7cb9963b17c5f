import type { Step } from "../actions/registry.ts";
import { toolCallAction } from "../actions/tool-call.ts";
import type { Executor } from "../executors/executor.ts";
import { type Problem, StepwiseError } from "../shared/errors.ts";
import { isObject } from "../shared/values.ts";
import { underStep } from "../workflow/check.ts";
import { isRequired } from "../workflow/inputs.ts";
import { isBlock } from "../workflow/outline.ts";
import type { Workflow } from "../workflow/schema.ts";
import { tolerateTriggers, type Validation, validateWorkflow } from "../workflow/validate.ts";
import type { Catalog } from "./catalog.ts";
import { pinWorkflows } from "./pinning.ts";
import { unlessUnknown } from "./unless-unknown.ts";
import { type Referrer, STORED } from "./viewpoint.ts";

/** The message of an error in the user's data. Any other error goes on up. */
function faultOf(error: unknown): string {
  if (error instanceof StepwiseError && error.code !== "storage") return error.message;
  throw error;
}

async function callWarnings(catalog: Catalog, step: Step, path: string, from: Referrer): Promise<Problem[]> {
  try {
    const called = await catalog.merged(await catalog.runnable(step.workflow ?? "", step.version, from));
    const missing = Object.entries(called.inputs ?? {}).filter(
      ([name, input]) => isRequired(input) && !Object.hasOwn(step.inputs ?? {}, name),
    );
    return missing.map(([name]) => ({
      path: `${path}.inputs`,
      message: `"${called.name}" needs the input "${name}". Add it.`,
    }));
  } catch (error) {
    return [{ path: `${path}.workflow`, message: `${faultOf(error)} Runs cannot start until it is there.` }];
  }
}

/** Holds each `tool_call` step against the connector's tool that it names. Tools change, so these are only warnings. */
export async function toolWarnings(executor: Executor, { steps }: Workflow): Promise<Problem[]> {
  const reviews = steps.map(async ({ action, tool_name: name, parameters = {} }, index) =>
    action === toolCallAction.name && name && !name.includes("{{")
      ? underStep(index, await executor.review(name, parameters))
      : [],
  );
  return (await Promise.all(reviews)).flat();
}

async function storedAs(catalog: Catalog, id: string): Promise<Workflow | undefined> {
  return id ? unlessUnknown(catalog.latest(id).then((saved) => catalog.merged(saved))) : undefined;
}

/** Validates a workflow against the stored ones that it extends or calls. `id` is its own, where it has one. */
export async function reviewWorkflow(
  catalog: Catalog,
  given: unknown,
  id = "",
  from: Referrer = STORED,
): Promise<Validation> {
  const parentErrors: Problem[] = [];
  let parent: Workflow | undefined;
  try {
    if (isObject(given) && given.extends && typeof given.extends === "string")
      parent = await catalog.parentOf(given.extends, [id], from);
  } catch (error) {
    parentErrors.push({ path: "extends", message: faultOf(error) });
  }
  const strict = validateWorkflow(given, parent, catalog.extensions);
  const earlier = strict.errors.length > 0 ? ((await storedAs(catalog, id)) ?? parent) : undefined;
  const validation = earlier ? tolerateTriggers(strict, earlier) : strict;
  validation.errors.push(...parentErrors);
  const { workflow, errors, warnings } = validation;
  const calls = workflow.steps.flatMap((step, index) => (isBlock(step, "workflow") ? [{ step, index }] : []));
  if (errors.length > 0 || calls.length === 0) return validation;

  for (const { step, index } of calls) warnings.push(...(await callWarnings(catalog, step, `steps[${index}]`, from)));
  try {
    // Standing in for its current revision makes a call back to it show as a cycle.
    const revision = id ? (await catalog.latest(id).catch(() => undefined))?.revision : undefined;
    await pinWorkflows(catalog, { ...from, workflow_id: id, revision: revision ?? 0, workflow }, true);
  } catch (error) {
    errors.push({ path: "steps", message: faultOf(error) });
  }
  return validation;
}
