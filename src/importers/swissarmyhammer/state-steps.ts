// One state as steps: its actions, the variables that record their outcome, and the choice of a transition.

import type { Arm } from "../../actions/fields.ts";
import type { Step } from "../../actions/registry.ts";
import { type Json, type JsonObject, shorten, toText } from "../../shared/values.ts";
import { assignments, type Block } from "../lowering/blocks.ts";
import { type Exits, routeOf } from "../lowering/routes.ts";
import { ABORT, actionSteps, templated } from "./action-steps.ts";
import type { Conversion } from "./conversion.ts";
import { type Label, readLabel } from "./labels.ts";
import type { Action, State } from "./machine.ts";

/** The part of the graph that a state is in: the whole, or one branch of a fork. */
export interface Region {
  /** The step that a transition to this state goes to. `undefined` stands for the end. */
  stepOf(state: State | undefined): string;
  /** For a join: where its fork goes after a failure. */
  failureStepOf(state: State): string;
  isBranch: boolean;
}

const FLAGS = /\b(success|failure|is_error)\b/;
const RESULT = /\bresult\b/;

type Way = Label & { to?: State };

const knownLabels = new WeakMap<State, Way[]>();

function labelsOf(state: State, conversion: Conversion): Way[] {
  const labels = knownLabels.get(state) ?? readLabels(state, conversion);
  knownLabels.set(state, labels);
  return labels;
}

function readLabels(state: State, conversion: Conversion): Way[] {
  if (state.isFinal) return [];
  const labels = state.transitions.map(({ label, to }) => ({
    ...readLabel(label, conversion),
    to: conversion.machine.find(to),
  }));
  // Words on a state's only way on are a caption.
  if (labels.length === 1 && labels[0]?.isProse) return [{ to: labels[0].to }];
  return [...labels.filter((label) => !label.isFallback), ...labels.filter((label) => label.isFallback)];
}

function setsOutcome(action: Action): boolean {
  return action.kind !== "prose" || !action.keepsResult;
}

/** Whether a variable that this state sets is read before another action sets it again. */
export function isReadAfter(state: State, conversion: Conversion, variable = FLAGS): boolean {
  const passed = new Set([state]);
  for (const current of passed) {
    if (labelsOf(current, conversion).some(({ condition = "", isProse }) => !isProse && variable.test(condition)))
      return true;
    for (const next of new Set(conversion.machine.successors(current))) {
      const code = next.actions.flatMap((action) => [
        action.condition,
        ...(toText(action as Json).match(/\{[{%]?[^{}"]*/g) ?? []),
      ]);
      if (variable.test(code.join(" "))) return true;
      if (!next.actions.some(setsOutcome)) passed.add(next);
    }
  }
  return false;
}

/** The result of an action whose step has none of its own. */
function impliedResult(action: Action | undefined): JsonObject {
  if (action?.kind === "log") return { result: templated(action.text) };
  if (action?.kind === "set") return { result: `{{${Object.keys(action.values).at(-1)}}}` };
  return action?.kind === "wait" || action?.kind === "ask" ? { result: "" } : {};
}

function flags(success: boolean): JsonObject {
  return { success, failure: !success, is_error: !success };
}

function canFail({ action }: Step): boolean {
  return ["prompt", "shell", "workflow", "parallel", "loop"].includes(action);
}

function exitsOf(state: State, region: Region, conversion: Conversion): Exits {
  const labels = labelsOf(state, conversion);
  const certain = labels.findIndex(({ condition }) => condition === undefined);
  if (certain >= 0 && certain < labels.length - 1) {
    conversion.source.warn(`${state.name} has an unconditional transition, so those after it are never taken.`);
  }
  const arms = labels.slice(0, certain < 0 ? undefined : certain).map(
    ({ condition = "true", to, maxTimes }): Arm => ({
      if: condition,
      goto_step: region.stepOf(to),
      max_times: maxTimes,
    }),
  );
  const isExhaustive = certain >= 0 || labels.length === 0;
  return { arms, otherwise: isExhaustive ? region.stepOf(labels[certain]?.to) : { stuckIn: state.name } };
}

/** A state's steps. The first has the id that `region` gives the state. */
export function stateSteps(state: State, region: Region, conversion: Conversion): Block[] {
  const { machine, ids } = conversion;
  const ownId = region.stepOf(state);
  const work = state.isCleanup && state.transitions.length === 0 ? [] : state.actions;
  const blocks = work.map((action, index) =>
    actionSteps(action, index ? ids.take(`${ownId}.${index + 1}`) : ownId, conversion),
  );
  const nextId = (part: string): string => (blocks.length > 0 ? ids.take(`${ownId}.${part}`) : ownId);
  const add = (part: string, fields: Omit<Step, "id">): Step => {
    const step = { id: nextId(part), ...fields };
    blocks.push([step]);
    return step;
  };
  // A parallel block of one action is that action, under the block's id.
  if (blocks[0]) blocks[0][0].id = ownId;
  const fallible = blocks.map(([step]) => step).filter((step) => canFail(step) && !step.error_handling);
  const mayAbort = blocks.flat().some((step) => step.action === "workflow" || step.description?.includes(ABORT));
  const hasOutcome = work.some(setsOutcome) || state.kind === "join";
  const recordsFlags = hasOutcome && isReadAfter(state, conversion);
  const endsRun = blocks.at(-1)?.[0].action === "end" && work.at(-1)?.condition === undefined;
  if (endsRun) return blocks;

  const implied = hasOutcome && isReadAfter(state, conversion, RESULT) ? impliedResult(work.at(-1)) : {};
  const outcome = { ...implied, ...(recordsFlags && flags(true)) };
  const succeeded = Object.keys(outcome).length > 0 ? add("ok", assignments(outcome)) : undefined;
  const handlesFailure = recordsFlags && (fallible.length > 0 || state.kind === "join");
  if (handlesFailure) {
    blocks.push([
      { id: region.failureStepOf(state), ...assignments({ result: "{{error.message}}", ...flags(false) }) },
    ]);
  }
  const afterOutcome = blocks.length;
  const goesOn = machine.survivesFailure && !region.isBranch && machine.successors(state).length > 0;
  for (const step of fallible) {
    if (handlesFailure) step.on_error = region.failureStepOf(state);
    else if (machine.errorState && machine.errorState !== state.name && !region.isBranch) {
      step.on_error = region.stepOf(machine.find(machine.errorState));
    } else if (goesOn) step.error_handling = "continue";
    Object.assign(step, state.retry);
  }
  if (mayAbort)
    add("abort", { action: "assert", condition: `!matches(default(result, ""), "${ABORT}:")`, message: "{{result}}" });

  const idFor = (part: string): string => (part === "route" ? nextId(part) : ids.take(`${state.name}.${part}`));
  const route = routeOf(exitsOf(state, region, conversion), idFor);
  const last = blocks.at(-1)?.[0];
  if (route.steps.length > 0) blocks.push(...route.steps.map((step): Block => [step]));
  // A step that is skipped goes on in order, not to its `next`.
  else if (last && last.if === undefined) last.next = route.entrance;
  else add("next", { action: "branch", conditions: [], default_step: route.entrance });
  if (succeeded && handlesFailure) succeeded.next = blocks[afterOutcome]?.[0].id ?? last?.next;
  if (blocks[0] && state.title)
    blocks[0][0].name = blocks[0][0].action === "prompt" ? shorten(state.title, 100) : state.title;
  return blocks;
}
