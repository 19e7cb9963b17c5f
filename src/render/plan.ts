// What `--dry-run` shows: the steps as they are listed, with the inputs filled in and nothing decided.

import type { Abilities } from "../actions/abilities.ts";
import type { StepId } from "../actions/fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import { ownValue } from "../actions/step-fields.ts";
import type { Origin, Pinned } from "../engine/data/run.ts";
import { renderText } from "../language/templates.ts";
import { StepwiseError } from "../shared/errors.ts";
import { type Filters, type JsonObject, type Lookup, oneLine, ownField, shorten, toText } from "../shared/values.ts";
import { type Doer, doerOf } from "../workflow/doers.ts";
import { edgesFrom } from "../workflow/graph.ts";
import { readInput } from "../workflow/inputs.ts";
import { membersOf, outlineOf } from "../workflow/outline.ts";
import type { Workflow } from "../workflow/schema.ts";
import { UNCUT } from "./budget.ts";
import { callLines } from "./instruction.ts";

const TITLE_LENGTH = 100;

interface PlannedStep {
  id: StepId;
  action: string;
  by: Doer;
  instruction: string;
  details: string[];
  /** The steps of a loop, a parallel block or a sub-workflow. */
  steps: PlannedStep[];
}

export interface Plan {
  name: string;
  version: string;
  inputs: JsonObject;
  steps: PlannedStep[];
  finally: PlannedStep[];
}

/** The server that a plan is made for. */
interface Planner {
  abilities: Abilities;
  /** The workflows that have `enforce`, or are called by one that has. */
  enforced: ReadonlySet<Pinned>;
  filters?: Filters;
}

/** The inputs as far as they are known, with their types and defaults. */
function knownInputs(workflow: Workflow, given: JsonObject): JsonObject {
  const declared = Object.entries(workflow.inputs ?? {}).flatMap(([name, input]) => {
    const value = ownField(given, name) ?? input.default;
    return value === undefined ? [] : [[name, readInput(input, value).value]];
  });
  return { ...given, ...Object.fromEntries(declared) };
}

/** A template may need a result that does not exist yet, and is then shown as it was typed. */
function filledIn<T>(render: () => T, typed: T): T {
  try {
    return render();
  } catch (error) {
    if (error instanceof StepwiseError) return typed;
    throw error;
  }
}

function detailsOf(workflow: Workflow, step: Step, lookup: Lookup): string[] {
  const { call: callOf, keyFields = [], title, caption } = definitionOf(step);
  const typedCall = [toText((caption ?? title)?.(step) || step.action)];
  const call = callOf ? filledIn(() => callLines(callOf(step, lookup), UNCUT), typedCall) : [];
  const fields = ["if", ...keyFields].flatMap((name) => {
    const value = (step as JsonObject)[name];
    return value === undefined ? [] : [`${name}: ${toText(value)}`];
  });
  const jumps = edgesFrom(outlineOf(workflow), step)
    .filter(({ kind }) => kind !== "order" && kind !== "member")
    .map(({ label = "then", to }) => `${label} → ${to}`);
  return [...fields, ...call, ...jumps];
}

export function planOf(
  workflows: Origin["workflows"],
  given: JsonObject,
  { abilities, enforced, filters }: Planner,
): Plan {
  const [root] = workflows;
  const inputs = knownInputs(root.workflow, given);
  // Spelling out every call of a sub-workflow could multiply the plan at each level.
  const spelledOut = new Set<Pinned>();

  function calledSteps(pinned: Pinned, step: Step): PlannedStep[] {
    const called = workflows[ownField(pinned.calls, String(step.id)) ?? -1];
    if (!called || spelledOut.has(called)) return [];
    spelledOut.add(called);
    const { main, cleanup } = outlineOf(called.workflow);
    return planSteps(called, [...main.ids, ...cleanup.ids]);
  }

  function planSteps(pinned: Pinned, ids: string[]): PlannedStep[] {
    const lookup: Lookup = (name) => (pinned === root ? ownField(inputs, name) : undefined);
    lookup.filters = filters;
    const steps = ids.flatMap((id) => outlineOf(pinned.workflow).find(id) ?? []);
    return steps.map((step) => {
      const template = step.description ?? ownValue<string>(step, "prose") ?? step.name ?? "";
      return {
        id: step.id,
        action: step.action,
        by: doerOf(pinned.workflow, step, abilities, enforced.has(pinned)),
        instruction: filledIn(() => renderText(template, lookup), template),
        details: detailsOf(pinned.workflow, step, lookup),
        steps: [...planSteps(pinned, membersOf(step)), ...calledSteps(pinned, step)],
      };
    });
  }

  const { name, version } = root.workflow;
  const { main, cleanup } = outlineOf(root.workflow);
  return { name, version, inputs, steps: planSteps(root, main.ids), finally: planSteps(root, cleanup.ids) };
}

function stepLines({ id, action, by, instruction, details, steps }: PlannedStep): string[] {
  const inner = [...details.flatMap((detail) => detail.split("\n")), ...steps.flatMap(stepLines)];
  const title = shorten(oneLine(instruction), TITLE_LENGTH);
  return [
    `${id} (${action})${title && `: ${title}`} [by ${by === "person" ? "a" : "the"} ${by}]`,
    ...inner.map((line) => `    ${line}`),
  ];
}

export function planLines(plan: Plan): string[] {
  return [
    `Plan for "${plan.name}" ${plan.version}. Nothing is run or stored.`,
    ...Object.entries(plan.inputs).map(([name, value]) => `Input ${name}: ${JSON.stringify(value)}`),
    ...plan.steps.flatMap(stepLines),
    ...(plan.finally.length > 0 ? ["However the run ends:", ...plan.finally.flatMap(stepLines)] : []),
  ];
}
