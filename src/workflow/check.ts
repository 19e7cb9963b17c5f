import validRange from "semver/ranges/valid.js";
import { schemaFault } from "../language/output-schema.ts";
import { patternFault } from "../language/patterns.ts";
import type { Problem } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { didYouMean } from "../shared/suggest.ts";
import { quoted, shorten } from "../shared/values.ts";
import { readInput } from "./inputs.ts";
import { membersOf, type Outline, outlineOf } from "./outline.ts";
import { fieldsOf, type Step, type StepId, type Workflow } from "./schema.ts";

interface Reference {
  path: string;
  id: StepId | undefined;
  /** A place to go to, which may also be "end". */
  isJump?: boolean;
}

function listed(field: string, ids: StepId[] | undefined): Reference[] {
  return (ids ?? []).map((id, index) => ({ path: `${field}[${index}]`, id }));
}

/** The other steps that a step names. */
export function referencesOf(step: Step): Reference[] {
  const arms = (step.conditions ?? []).map((arm, index) => ({
    path: `conditions[${index}].goto_step`,
    id: arm.goto_step,
  }));
  const jumps = (["default_step", "next", "on_error"] as const).map((field) => ({ path: field, id: step[field] }));
  return [
    ...[...arms, ...jumps].map((reference) => ({ ...reference, isJump: true })),
    { path: "step_id", id: step.step_id },
    ...listed("steps", step.steps),
    ...listed("parallel_steps", step.parallel_steps),
    ...listed("dependencies", step.dependencies),
  ].filter(({ id }) => id !== undefined);
}

function brokenReferences(outline: Outline, references: Reference[]): Problem[] {
  return references.flatMap(({ path, id = "", isJump }) => {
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
  const inner = step.action === "retry" && step.step_id !== undefined ? [step.step_id] : membersOf(step);
  const depth = Math.max(0, ...inner.map((id) => 1 + depthOf(outline, outline.find(id), depths)));
  depths.set(step, depth);
  return depth;
}

function fieldProblems(step: Step): Problem[] {
  if (step.action === undefined) {
    return [{ path: "action", message: 'Missing. Say what kind of step this is; "prompt" is a plain instruction.' }];
  }
  const problems: Problem[] = [];
  const { needs } = fieldsOf(step.action);
  if (needs[0] && needs.every((field) => step[field] === undefined)) {
    const slip = didYouMean(needs[0], Object.keys(step)).replace("Did you mean", "Is it misspelt as");
    problems.push({ path: needs[0], message: `Missing. A step with action ${step.action} needs ${needs[0]}.${slip}` });
  }
  if (
    step.action === "loop" &&
    [step.over, step.while, step.until, step.max_iterations].every((field) => field === undefined)
  ) {
    problems.push({ path: "over", message: "Missing. A loop needs over (a list), while or until." });
  }
  if (step.action === "loop" && (step.concurrency ?? 1) > 1 && (step.while ?? step.until) !== undefined) {
    problems.push({
      path: "concurrency",
      message: "Passes that wait on while or until cannot overlap. Remove one of them.",
    });
  }
  if (step.action === "workflow" && step.version && validRange(step.version) === null) {
    problems.push({ path: "version", message: 'Give a version or a range, such as "^1.2.0".' });
  }
  const fault = step.output && schemaFault(step.output);
  return fault ? [...problems, { path: "output", message: fault }] : problems;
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
export function checkWorkflow(workflow: Workflow): Problem[] {
  const outline = outlineOf(workflow);
  const depths = new Map<Step, number>();
  const firstUse = new Map<string, number>();
  const stepProblems = workflow.steps.flatMap((step, index) => {
    const problems = [
      ...fieldProblems(step),
      ...brokenReferences(outline, referencesOf(step)),
      ...repeats("steps", step.steps),
      ...repeats("parallel_steps", step.parallel_steps),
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
    ...brokenReferences(outline, listed("finally", workflow.finally)),
    ...repeats("finally", workflow.finally),
    ...stepProblems,
  ];
}
