// Where a step can lead.

import type { Arm, StepId } from "../actions/fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import { END, type Outline } from "./outline.ts";

/** One way from a step to another, or to `END`. */
export interface Edge {
  from: string;
  to: string;
  kind: "order" | "next" | "condition" | "default" | "error" | "member" | "retry";
  label?: string;
}

/** A field's mention of a step. */
export interface Reference {
  path: string;
  id: StepId;
  /** A place to go to, which may also be "end". */
  isJump?: boolean;
}

export function listedReferences(field: string, ids: StepId[] = []): Reference[] {
  return ids.map((id, index) => ({ path: `${field}[${index}]`, id }));
}

/** The other steps that a step names. */
export function referencesOf(step: Step): Reference[] {
  const arms = fieldsHolding<Arm[]>(step, "arms").flatMap(({ field, value }) =>
    value.map((arm, index) => ({ path: `${field}[${index}].goto_step`, id: arm.goto_step, isJump: true })),
  );
  return [
    ...arms,
    ...fieldsHolding<StepId>(step, "jump").map(({ field, value }) => ({ path: field, id: value, isJump: true })),
    ...fieldsHolding<StepId>(step, "repeated").map(({ field, value }) => ({ path: field, id: value })),
    ...fieldsHolding<StepId[]>(step, "members", "steps").flatMap(({ field, value }) => listedReferences(field, value)),
  ];
}

export function endsWorkflow(step: Step): boolean {
  return definitionOf(step).routing === "ends";
}

/** Whether the data decides where the run goes from this step. */
export function choosesWay(step: Step): boolean {
  return definitionOf(step).routing === "chooses";
}

/** Whether a step that succeeds always leads to the one after it. */
export function goesOnInOrder(step: Step): boolean {
  return step.next === undefined && definitionOf(step).routing === undefined;
}

/** Every way on from a step. The last step of a block has no edge of its own: the block's edge carries on. */
export function edgesFrom(outline: Outline, step: Step): Edge[] {
  const edges: Edge[] = [];
  const add = (to: StepId | undefined, kind: Edge["kind"], label?: string): void => {
    if (to !== undefined) edges.push({ from: String(step.id), to: String(to), kind, ...(label && { label }) });
  };
  const definition = definitionOf(step);
  for (const { to, kind, label } of definition.edges?.(step) ?? []) add(to, kind, label);
  add(step.on_error, "error", "on error");
  add(outline.changesTarget(step)?.id, "condition", "on changes");

  const fallback = definition.fallbackLabel?.(step);
  const alwaysJumps = edges.some(({ kind }) => kind === "default");
  const goesOn = !endsWorkflow(step) && !alwaysJumps;
  if (goesOn) add(step.next, "next", fallback);
  const mayBeSkipped = step.if !== undefined;
  if ((goesOn && step.next === undefined) || mayBeSkipped) {
    const isTopLevel = outline.main.has(String(step.id));
    add(outline.following(step.id)?.id ?? (isTopLevel ? END : undefined), "order", fallback);
  }
  return edges;
}

/** Whether a run can take this edge without a failure. */
export function isOrdinary({ kind }: Edge): boolean {
  return kind !== "error";
}

export function reachableFrom(outline: Outline, starts: string[], follows: (edge: Edge) => boolean): Set<string> {
  const reached = new Set(starts);
  // A Set's iterator also visits what is added on the way.
  for (const id of reached) {
    const step = outline.find(id);
    for (const edge of step ? edgesFrom(outline, step).filter(follows) : []) reached.add(edge.to);
  }
  return reached;
}

export function reachableSteps(outline: Outline, follows: (edge: Edge) => boolean = () => true): Set<string> {
  return reachableFrom(outline, [...outline.main.ids.slice(0, 1), ...outline.cleanup.ids], follows);
}
