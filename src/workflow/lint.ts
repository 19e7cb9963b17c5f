import type { Extensions } from "../actions/extensions.ts";
import { type Arm, armSchema, COMMON_FIELDS } from "../actions/fields.ts";
import { definitionOf, isPluginStep, type Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import { FUNCTION_NAMES } from "../language/conditions.ts";
import { childrenOf, type Expression, parseExpression } from "../language/expression.ts";
import { FORMATS, formatsIn } from "../language/formats.ts";
import { pathFault } from "../language/json-path.ts";
import { patternFault } from "../language/patterns.ts";
import { unreadablePlaceholders } from "../language/templates.ts";
import type { Problem } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, ownField, quoted, shorten } from "../shared/values.ts";
import { ownNames } from "./built-in-variables.ts";
import { underStep } from "./check.ts";
import { choosesWay, reachableSteps } from "./graph.ts";
import { LATE_FIELDS, lateFieldOf, lateFieldWarnings } from "./late-fields.ts";
import { changesWarnings, entryWarnings, fallThroughWarnings, handlerWarnings, optionalWarnings } from "./lint-flow.ts";
import { memoryWarnings } from "./memory.ts";
import { isBlock, type Outline, outlineOf } from "./outline.ts";
import { inputSchema, type Workflow, workflowSchema } from "./schema.ts";
import { triggersOf, triggerWarnings } from "./triggers.ts";
import { conditionsOf, itemNameOf, namesSavedBy, readsOf, templatesOf } from "./usage.ts";
import { inputNamesOf, visibleNames } from "./visibility.ts";

/** Suggestions cost a pass over every name, so a workflow full of slips gets only its first ones. */
const MOST_SUGGESTIONS = 50;

/** What other tools call our fields. These are too far from ours to be taken for slips. */
const OTHER_NAMES: Record<string, string> = {
  max_retries: "retry_count",
  retries: "retry_count",
  max_attempts: "retry_count",
  retry_delay: "retry_delay_ms",
  when: "if",
  condition: "if",
  goto: "next",
  on_failure: "on_error",
  catch: "on_error",
  save_as: "save_result_as",
  depends_on: "dependencies",
  needs: "dependencies",
  instruction: "description",
  instructions: "description",
  schema: "output",
  cleanup: "finally",
  schedule: "triggers",
  cron: "triggers",
  for_each: "over",
  foreach: "over",
  items: "over",
};

function unknownFields(object: object, known: string[], prefix = ""): Problem[] {
  const unknown = Object.keys(object).filter((field) => !known.includes(field));
  return unknown.map((field) => ({
    path: `${prefix}${field}`,
    message: `Unknown field here: it is kept but has no effect.${didYouMean(ownField(OTHER_NAMES, field) ?? field, known)}`,
  }));
}

function unknownStepFields(step: Step, extensions: Extensions): Problem[] {
  const own = isPluginStep(step) ? extensions.actions.get(step.action)?.fields : definitionOf(step).fields;
  // A plugin's action that declares no fields takes any.
  if (!own) return [];
  const inArms = fieldsHolding<Arm[]>(step, "arms").flatMap(({ field, value }) =>
    value.flatMap((arm, index) => unknownFields(arm, Object.keys(armSchema.shape), `${field}[${index}].`)),
  );
  return [...unknownFields(step, ["action", ...Object.keys(COMMON_FIELDS), ...Object.keys(own)]), ...inArms];
}

function pathWarnings({ save_fields: fields }: Step): Problem[] {
  return Object.entries(isObject(fields) ? fields : {}).flatMap(([name, path]) => {
    const message = pathFault(path);
    return message ? [{ path: `save_fields.${name}`, message }] : [];
  });
}

function formatWarnings({ enforce }: Workflow, { output = {} }: Step): Problem[] {
  return formatsIn(output).flatMap((format) => {
    const known = Object.keys(FORMATS);
    const subject = `The format ${quoted(format)} is not checked`;
    if (!known.includes(format))
      return [{ path: "output", message: `${subject}, as it is unknown.${didYouMean(format, known)}` }];
    return enforce === true
      ? []
      : [{ path: "output", message: `${subject}. Set enforce: true on the workflow, or use a pattern.` }];
  });
}

/** The names of all the variables that a workflow can have. */
export function variablesOf(workflow: Workflow): Set<string> {
  const { steps } = workflow;
  const known = ownNames(workflow);
  if (steps.some((step) => isBlock(step, "loop"))) known.add("loop");
  if (workflow.finally || steps.some((step) => step.on_error !== undefined)) known.add("error");
  if (steps.some((step) => outlineOf(workflow).changesTarget(step))) known.add("changes");
  if (lateFieldOf(workflow, "memory")) known.add("memory");
  if (triggersOf(workflow).length > 0) known.add("event");
  return known;
}

/** Reports a name that is none of the variables that a workflow can have. */
function variableChecker({ steps }: Workflow, known: Set<string>): (path: string, name: string) => Problem[] {
  const anyNameMayExist = steps.some((step) => step.save_fields === true);
  let suggestions = 0;
  return (path, name) => {
    if (anyNameMayExist || known.has(name)) return [];
    const hint = suggestions++ < MOST_SUGGESTIONS ? didYouMean(name, known) : "";
    return [{ path, message: `Unknown variable "${name}": no input or save_result_as has that name.${hint}` }];
  };
}

function callFaults(node: Expression): string[] {
  const faults = childrenOf(node).flatMap(callFaults);
  if (node.type !== "CallExpression") return faults;
  const named = node.callee.type === "MemberExpression" ? node.callee.property : node.callee;
  const name = named.type === "Identifier" ? named.name : "";
  if (!FUNCTION_NAMES.includes(name)) {
    return [
      ...faults,
      `There is no function "${name}", so the model will judge this.${didYouMean(name, FUNCTION_NAMES)}`,
    ];
  }
  const pattern = node.arguments.at(-1);
  const fault = name === "matches" && pattern?.type === "Literal" && patternFault(String(pattern.value));
  return fault ? [...faults, fault] : faults;
}

function conditionWarnings(step: Step): Problem[] {
  const computed = fieldsHolding(step, "computed", "items").flatMap(({ field, value }) =>
    typeof value === "string" && !/\{[{%]/.test(value) ? [{ field, text: value }] : [],
  );
  return [...conditionsOf(step), ...computed].flatMap(({ field, text }) => {
    const expression = parseExpression(text);
    if (expression) return callFaults(expression).map((message) => ({ path: field, message }));
    const fix = text.includes("=>")
      ? "There are no arrow functions: use a loop, or Liquid's where and map filters."
      : "Compare with ==.";
    const message = `This looks like an expression but does not parse, so the model will judge it. ${fix}`;
    // A sentence may quote another that compares things.
    const unquoted = text.replace(/"[^"]*"/g, "");
    return /[=<>]|&&|\|\|/.test(unquoted) ? [{ path: field, message }] : [];
  });
}

function templateWarnings(step: Step, isVariable: (name: string) => boolean): Problem[] {
  return templatesOf(step).flatMap(({ field, text }) =>
    unreadablePlaceholders(text)
      .filter(({ root }) => isVariable(root))
      .map(({ placeholder }) => ({
        path: field,
        message: `${shorten(placeholder, 80)} will stay as typed: a placeholder takes a path and filters. Work an expression out in a transform's value, without braces.`,
      })),
  );
}

function computesValue(step: Step): boolean {
  return Object.values(definitionOf(step).fields).some(({ holds }) => holds === "computed");
}

/** Passes that overlap each have their own variables, so none can add to what another saved. */
function runningTotalWarnings(outline: Outline, step: Step): Problem[] {
  const loop = outline.ownersOf(step.id).find((owner) => (owner.concurrency ?? 1) > 1);
  if (!loop || !computesValue(step)) return [];
  const savedBeside = (name: string): boolean =>
    outline.bodyOf(loop.id).ids.some((id) => id !== String(step.id) && namesSavedBy(outline.find(id)).includes(name));
  const total = readsOf(step).find(
    ({ path: [name = ""] }) => name === step.save_result_as && name !== itemNameOf(loop) && !savedBeside(name),
  );
  const message = `Loop ${loop.id} has concurrency, so no pass sees the "${step.save_result_as}" of another. Remove concurrency, or work it out after the loop.`;
  return total ? [{ path: total.field, message }] : [];
}

/** Reports a step that reads a loop's item where no such loop is around it. */
function strayItemChecker(outline: Outline): (step: Step) => Problem[] {
  const { steps, inputs = {} } = outline.workflow;
  const items = new Set(steps.flatMap((step) => itemNameOf(step) ?? []));
  for (const name of [...Object.keys(inputs), ...steps.flatMap(namesSavedBy)]) items.delete(name);
  if (items.size === 0 || steps.some((step) => step.save_fields === true)) return () => [];
  return (step) => {
    const own = [step, ...outline.ownersOf(step.id)].map(itemNameOf);
    const stray = readsOf(step).filter(
      ({ path: [name = ""], optional }) => items.has(name) && !optional && !own.includes(name),
    );
    return stray.map(({ field, path: [name] }) => ({
      path: field,
      message: `"${name}" is a loop's item, and has no value outside that loop. Move this step into the loop, or save the item there under another name.`,
    }));
  };
}

function visibilityWarnings(workflow: Workflow, step: Step): Problem[] {
  const visible = visibleNames(workflow, step);
  if (visible === "all") return [];
  const hidden = inputNamesOf(step).filter((name) => !visible.includes(name));
  return hidden.map((name) => ({
    path: "input_from",
    message: `The step needs "${name}" but cannot see it: empty dependencies show nothing under strict_dependencies. Remove dependencies, or list the step that makes it.`,
  }));
}

/** What is probably a mistake in a workflow that can run. */
export function lintWorkflow(workflow: Workflow, extensions: Extensions): Problem[] {
  const outline = outlineOf(workflow);
  const reachable = reachableSteps(outline);
  const known = variablesOf(workflow);
  const checkVariable = variableChecker(workflow, known);
  const checkItems = strayItemChecker(outline);
  const stepWarnings = workflow.steps.flatMap((step, index) => {
    if (step.action === undefined) return [];
    const unreachable = {
      path: "",
      message: `Step ${step.id} is unreachable: nothing leads to it. Jump to it or remove it.`,
    };
    const own = [
      ...unknownStepFields(step, extensions),
      ...lateFieldWarnings(step, { ...COMMON_FIELDS, ...definitionOf(step).fields }),
      ...changesWarnings(outline, step),
      ...optionalWarnings(step),
      ...pathWarnings(step),
      ...readsOf(step).flatMap((read) => (read.optional ? [] : checkVariable(read.field, read.path[0] ?? ""))),
      ...inputNamesOf(step).flatMap((name, at) => checkVariable(`input_from[${at}]`, name)),
      ...checkItems(step),
      ...conditionWarnings(step),
      ...templateWarnings(step, (name) => known.has(name)),
      ...runningTotalWarnings(outline, step),
      ...visibilityWarnings(workflow, step),
      ...entryWarnings(outline, step),
      ...formatWarnings(workflow, step),
      ...(reachable.has(String(step.id)) ? [] : [unreachable]),
    ];
    return [...underStep(index, own), ...(choosesWay(step) ? fallThroughWarnings(outline, step) : [])];
  });
  const warnings = [
    ...unknownFields(workflow, Object.keys(workflowSchema.shape)),
    ...Object.entries(workflow.inputs ?? {}).flatMap(([name, input]) =>
      unknownFields(input, Object.keys(inputSchema.shape), `inputs.${name}.`),
    ),
    ...(workflow.outputs ?? []).flatMap((name, index) => checkVariable(`outputs[${index}]`, name)),
    ...lateFieldWarnings({ ...workflow, triggers: undefined }, LATE_FIELDS),
    ...memoryWarnings(workflow),
    ...triggerWarnings(workflow),
    ...stepWarnings,
    ...handlerWarnings(outline),
  ];
  return [...new Map(warnings.map((warning) => [warning.path + warning.message, warning])).values()];
}
