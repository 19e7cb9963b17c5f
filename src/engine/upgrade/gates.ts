// Whether a later revision keeps the gates that lie ahead of a run. A changed route, or a value set on the way, can pass a
// gate as surely as its removal. So up to the last gate, only words may change, and only plain steps may come and go.

import { isDeepStrictEqual } from "node:util";
import { definitionOf, type Step } from "../../actions/registry.ts";
import { templatePaths } from "../../language/templates.ts";
import { textsIn } from "../../shared/values.ts";
import { edgesFrom, reachableFrom } from "../../workflow/graph.ts";
import { outlineOf } from "../../workflow/outline.ts";
import { namesSavedBy, readsOf } from "../../workflow/usage.ts";
import type { Pinned } from "../data/run.ts";

const WORDS = ["name", "description", "prompt", "criteria", "input_from", "dependencies", "show_all_variables"];
const ROUTING = ["next", "on_error", "on_changes"] as const;

/** A workflow among a run's pinned ones. */
export interface Revision {
  all: Pinned[];
  index: number;
}

function pinnedOf({ all, index }: Revision): Pinned {
  return all[index] as Pinned;
}

function calledBy(revision: Revision, step: Step): Revision | undefined {
  const { calls } = pinnedOf(revision);
  return Object.hasOwn(calls, step.id) ? { ...revision, index: calls[step.id] ?? 0 } : undefined;
}

/** What a run cannot get past on the model's word alone. */
function isGate(revision: Revision, step: Step): boolean {
  const { isGate: needsPerson, isCheck, question } = definitionOf(step);
  if (needsPerson || isCheck || question || step.must_use !== undefined) return true;
  const called = calledBy(revision, step);
  return called !== undefined && pinnedOf(called).workflow.steps.some((inner) => isGate(called, inner));
}

/** What a step does, as opposed to how it is put to the model. A gate's words are part of what it does. */
function substanceOf(step: Step, keepsWords: boolean): object {
  const isForModel = !keepsWords && definitionOf(step).isForModel?.(step);
  const left = isForModel ? [...WORDS, "message"] : ["name"];
  return Object.fromEntries(Object.entries(step).filter(([field]) => !left.includes(field)));
}

/** The names that decide where the run goes, and what the server does. */
function decisiveNames({ workflow }: Pinned): Set<string> {
  const names = workflow.steps.flatMap((step) => {
    const isForModel = definitionOf(step).isForModel?.(step);
    const reads = readsOf(step).filter(({ field }) => !isForModel || field === "if");
    // A tag can read any name that it mentions.
    const inTags = isForModel ? [] : textsIn(step).flatMap((text) => text.match(/\{%[^%]*%\}/g) ?? []);
    const inInputs = textsIn(step.inputs).flatMap(templatePaths);
    return [...[...reads, ...inInputs].map(({ path }) => path[0] ?? ""), ...inTags.flatMap((tag) => tag.split(/\W+/))];
  });
  return new Set(names);
}

/** A step that leads nowhere but on, and sets nothing that is decisive. It is the model's work, or else a further check. */
function isPlain(step: Step, decisive: Set<string>): boolean {
  const { isForModel, isGate: needsPerson, isCheck, call, question } = definitionOf(step);
  const isHarmless = isForModel?.(step) || needsPerson || question || (isCheck && !call);
  const routes = ROUTING.some((field) => step[field] !== undefined);
  const setsDecisive = step.save_fields === true || namesSavedBy(step).some((name) => decisive.has(name));
  return Boolean(isHarmless) && !routes && !setsDecisive;
}

/** The steps that a run at `places` may yet take. */
function stepsToCome(revision: Revision, places: string[]): Step[] {
  const outline = outlineOf(pinnedOf(revision).workflow);
  const reachable = reachableFrom(outline, [...places, ...outline.cleanup.ids], () => true);
  return [...reachable].flatMap((id) => outline.find(id) ?? []);
}

/** Those with a gate still to come at or after them. */
function stepsBeforeGates(revision: Revision, places: string[], gates: string[]): Step[] {
  const outline = outlineOf(pinnedOf(revision).workflow);
  const ahead = stepsToCome(revision, places);
  const sources = new Map<string, string[]>();
  for (const step of ahead) {
    // A block's last step leads back to the block.
    const owners = outline.ownersOf(step.id).map(({ id }) => String(id));
    for (const to of [...edgesFrom(outline, step).map((edge) => edge.to), ...owners]) {
      sources.set(to, [...(sources.get(to) ?? []), String(step.id)]);
    }
  }
  const leading = new Set(gates);
  // A Set's iterator also visits what is added on the way.
  for (const id of leading) for (const source of sources.get(id) ?? []) leading.add(source);
  return ahead.filter(({ id }) => leading.has(String(id)));
}

function changeOf(before: Revision, after: Revision, old: Step, now: Step): string | undefined {
  const keepsWords = isGate(before, old);
  if (!isDeepStrictEqual(substanceOf(old, keepsWords), substanceOf(now, keepsWords))) return `changes step ${old.id}`;
  const [oldCalled, newCalled] = [calledBy(before, old), calledBy(after, now)];
  if (!oldCalled || !newCalled) return undefined;
  const start = outlineOf(pinnedOf(oldCalled).workflow).main.ids.slice(0, 1);
  const inner = differenceBefore(oldCalled, newCalled, start, true);
  return inner && `${inner} of "${pinnedOf(oldCalled).workflow.name}"`;
}

/** With `isWhole`, every step counts as leading to a gate, as those of a sub-workflow do that is called before one. */
function differenceBefore(before: Revision, after: Revision, places: string[], isWhole = false): string | undefined {
  const [old, now] = [pinnedOf(before).workflow, pinnedOf(after).workflow];
  const [oldOutline, newOutline] = [outlineOf(old), outlineOf(now)];
  const gates = guardedSteps(before, after, places).map(({ id }) => String(id));
  const oldSteps = isWhole ? old.steps : stepsBeforeGates(before, places, gates);
  const newSteps = isWhole ? now.steps : stepsBeforeGates(after, places, gates);
  const decisive = decisiveNames(pinnedOf(before));
  if (isWhole) for (const name of old.outputs ?? old.steps.flatMap(namesSavedBy)) decisive.add(name);
  // A step may lead to a gate only in the new revision.
  const nowLeading = newSteps.flatMap(({ id }) => oldOutline.find(id) ?? []);
  for (const step of new Set([...oldSteps, ...nowLeading])) {
    const kept = newOutline.find(step.id);
    const mayGo = isPlain(step, decisive) && !isGate(before, step);
    const fault = kept ? changeOf(before, after, step, kept) : mayGo ? undefined : `removes step ${step.id}`;
    if (fault) return fault;
  }
  const added = newSteps.find((step) => !oldOutline.find(step.id) && !isPlain(step, decisive));
  if (added) return `adds step ${added.id}, which is more than a plain step of the model's`;
  const order = (steps: Step[], other: typeof oldOutline): string[] =>
    steps.map(({ id }) => String(id)).filter((id) => other.find(id));
  const isInOrder = isDeepStrictEqual(order(old.steps, newOutline), order(now.steps, oldOutline));
  if (!isInOrder || !isDeepStrictEqual(old.finally, now.finally)) return "changes the order of the steps, or finally";
  const input = [...decisive].find(
    (name) => !isDeepStrictEqual(old.inputs?.[name]?.default, now.inputs?.[name]?.default),
  );
  return input && `changes the default of the input ${input}`;
}

/** The gates ahead. Under enforce, an approval covers only the calls that were to follow it, so new ones count too. */
function guardedSteps(before: Revision, after: Revision, places: string[]): Step[] {
  const gates = stepsToCome(before, places).filter((step) => isGate(before, step));
  const { enforce, steps } = pinnedOf(before).workflow;
  if (enforce !== true || !steps.some((step) => definitionOf(step).isGate)) return gates;
  const calls = stepsToCome(after, places).filter((step) => definitionOf(step).call || calledBy(after, step));
  return [...gates, ...calls.filter(({ id }) => !gates.some((gate) => gate.id === id))];
}

/** Completes "The new revision". `places` are the steps that the run is at. */
export function gateFault(before: Revision, after: Revision, places: string[]): string | undefined {
  const gates = guardedSteps(before, after, places);
  if (gates.length === 0) return undefined;
  const difference = differenceBefore(before, after, places);
  const named = gates.map(({ id, action }) => `${id} (${action})`).join(", ");
  return difference && `${difference}. That could get round a gate that lies ahead: step ${named}`;
}
