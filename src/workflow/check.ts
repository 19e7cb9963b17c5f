import type { Extensions } from "../actions/extensions.ts";
import type { StepId } from "../actions/fields.ts";
import { pluginFieldProblems } from "../actions/plugin-fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import { schemaFault } from "../language/output-schema.ts";
import { patternFault } from "../language/patterns.ts";
import type { Problem } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { didYouMean } from "../shared/suggest.ts";
import { type JsonObject, quoted, shorten } from "../shared/values.ts";
import { listedReferences, type Reference, referencesOf } from "./graph.ts";
import { readInput } from "./inputs.ts";
import { rememberProblems } from "./memory.ts";
import { membersOf, type Outline, outlineOf, repeatedBy } from "./outline.ts";
import type { Workflow } from "./schema.ts";

function brokenReferences(outline: Outline, references: Reference[]): Problem[] {
  return references.flatMap(({ path, id, isJump }) => {
    if (outline.find(id) || (isJump && outline.isEnd(id))) return [];
    const ids = outline.workflow.steps.map((step) => String(step.id));
    const hint = typeof id === "string" ? didYouMean(id, ids) : "";
    return [{ path, message: `There is no step ${quoted(id)}.${hint} Use one of: ${shorten(ids.join(", "), 120)}.` }];
  });
}

function repeats(path: string, ids: StepId[] = []): Problem[] {
  const hasRepeat = new Set(ids.map(String)).size < ids.length;
  return hasRepeat ? [{ path, message: "A step is listed twice. List each once." }] : [];
}

/** How many blocks deep a step goes. A block that contains itself has no end. */
function depthOf(outline: Outline, step: Step | undefined, depths: Map<Step, number>): number {
  if (!step) return 0;
  const known = depths.get(step);
  if (known !== undefined) return known;
  depths.set(step, Number.POSITIVE_INFINITY);
  const repeated = repeatedBy(step);
  const inner = repeated === undefined ? membersOf(step) : [repeated];
  const depth = Math.max(0, ...inner.map((id) => 1 + depthOf(outline, outline.find(id), depths)));
  depths.set(step, depth);
  return depth;
}

function missingFields(step: Step): Problem[] {
  const { needs = [] } = definitionOf(step);
  const [main] = needs;
  if (main === undefined || needs.some((field) => step[field as keyof Step] !== undefined)) return [];
  const slip = didYouMean(main, Object.keys(step)).replace("Did you mean", "Is it misspelt as");
  return [{ path: main, message: `Missing. A step with action ${step.action} needs ${main}.${slip}` }];
}

function fieldProblems(step: Step, extensions: Extensions): Problem[] {
  if (step.action === undefined) {
    return [{ path: "action", message: 'Missing. Say what kind of step this is; "prompt" is a plain instruction.' }];
  }
  const problems = [...missingFields(step), ...(definitionOf(step).check?.(step) ?? [])];
  const plugin = extensions.actions.get(step.action);
  if (plugin) problems.push(...pluginFieldProblems(plugin, step as JsonObject));
  const fault = step.output && schemaFault(step.output);
  if (fault) problems.push({ path: "output", message: fault });
  return problems;
}

function inputProblems(workflow: Workflow): Problem[] {
  return Object.entries(workflow.inputs ?? {}).flatMap(([name, input]) => {
    const badPattern = input.pattern !== undefined && patternFault(input.pattern);
    if (badPattern) return [{ path: `inputs.${name}.pattern`, message: badPattern }];
    const badDefault = input.default != null && input.default !== "" && readInput(input, input.default).fault;
    return badDefault ? [{ path: `inputs.${name}.default`, message: badDefault }] : [];
  });
}

export function underStep(index: number, problems: Problem[]): Problem[] {
  return problems.map(({ path, message }) => ({ path: `steps[${index}]${path && `.${path}`}`, message }));
}

/** What would keep a well-shaped workflow from running. */
export function checkWorkflow(workflow: Workflow, extensions: Extensions): Problem[] {
  const outline = outlineOf(workflow);
  const depths = new Map<Step, number>();
  const firstUse = new Map<string, number>();
  const stepProblems = workflow.steps.flatMap((step, index) => {
    const problems = [
      ...fieldProblems(step, extensions),
      ...rememberProblems(workflow, step),
      ...brokenReferences(outline, referencesOf(step)),
      ...fieldsHolding<StepId[]>(step, "members").flatMap(({ field, value }) => repeats(field, value)),
    ];
    const earlier = firstUse.get(String(step.id));
    if (earlier === undefined) firstUse.set(String(step.id), index);
    else
      problems.push({
        path: "id",
        message: `Duplicate id: steps[${earlier}] is also ${quoted(step.id)}. Give each step its own.`,
      });
    if (depthOf(outline, step, depths) > LIMITS.nesting) {
      const message = `This block contains itself, or blocks nested more than ${LIMITS.nesting} deep. Change the steps that it lists.`;
      problems.push({ path: "", message });
    }
    return underStep(index, problems);
  });
  return [
    ...inputProblems(workflow),
    ...brokenReferences(outline, listedReferences("finally", workflow.finally)),
    ...repeats("finally", workflow.finally),
    ...stepProblems,
  ];
}
