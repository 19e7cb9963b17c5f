// Walks a list of WorkRail steps: loops, parallel steps, routines and plain steps.

import type { Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { isObject, toText } from "../../shared/values.ts";
import { RecordReader } from "../record-reader.ts";
import { conditionOf } from "./conditions.ts";
import { type Conversion, type Unit, warnUnread } from "./conversion.ts";
import { delegationStep } from "./delegations.ts";
import { functionsOf, instructionOf, section, templateOf } from "./instruction.ts";
import { awaitsVerdict, countersOf, repetitionOf } from "./loops.ts";
import { fillArguments } from "./routines.ts";
import { addedSteps, confirmationSteps, controlsLoop, type Surroundings, workSteps } from "./work.ts";

type Steps = Pick<Unit, "steps" | "members">;

interface Scope extends Surroundings {
  /** The steps that a loop's `body` can name. */
  siblings: RecordReader[];
  /** The loops and routines being converted, so that one that contains itself is caught. */
  open: string[];
}

/** Puts units in order. `exit` is where the run goes after the last. */
export function sequenceOf(units: Unit[], exit: string, { ids }: Conversion): Steps {
  const lists = units.map(({ id, condition, steps }): Step[] => {
    if (condition === undefined) return steps;
    if (steps.length === 1 && steps[0]?.if === undefined) return steps.map((step) => ({ ...step, if: condition }));
    // One test for the whole group, since its first step may change what the condition reads.
    const skip = { if: `!(${condition})`, goto_step: exit };
    return [{ id: ids.take(`${id}.if`), action: "branch", conditions: [skip] }, ...steps];
  });
  for (const [index, [first]] of lists.entries()) {
    const skip = first?.conditions?.[0];
    if (skip && first !== units[index]?.steps[0]) skip.goto_step = lists[index + 1]?.[0]?.id ?? exit;
  }
  return { steps: lists.flat(), members: units.flatMap((unit) => unit.members) };
}

function entered(scope: Scope, name: string): string[] {
  if (scope.open.includes(name)) throw new StepwiseError(`${name} contains itself. Remove the inner use.`);
  return [...scope.open, name];
}

function bodyOf(loop: RecordReader, { siblings }: Scope): RecordReader[] {
  const body = loop.list("body").map((item) => {
    const step = isObject(item) ? new RecordReader(item) : siblings.find((other) => other.text("id") === item);
    if (step) return step;
    throw new StepwiseError(
      `The body of loop ${loop.text("id")} is ${toText(item)}, but no step has that id. Name one.`,
    );
  });
  if (body.length === 0) throw new StepwiseError(`The loop ${loop.text("id")} has no body. Give it steps.`);
  return body;
}

function loopSteps(step: RecordReader, id: string, scope: Scope, conversion: Conversion): Steps {
  const loop = step.record("loop");
  const body = bodyOf(step, scope);
  const hasDecidingStep = body.some((inner) => controlsLoop(inner) || controlsLoop(inner.record("synthesis")));
  const verdict = awaitsVerdict(loop, hasDecidingStep) ? `verdict_${id.replace(/\W/g, "_")}` : undefined;
  const open = entered(scope, `The loop ${scope.prefix}${step.text("id")}`);
  const guidance = [...scope.guidance, ...functionsOf(step)];
  const units = body.flatMap((inner) => unitsOf(inner, { ...scope, guidance, verdict, open }, conversion));
  const inner = sequenceOf(units, id, conversion);
  if (verdict && !inner.steps.some((member) => member.save_result_as === verdict)) {
    conversion.source.warn(`No step of loop ${id} gives the decision that ends it, so it runs to maxIterations.`);
  }
  const repetition = repetitionOf(loop, id, verdict, conversion);
  const bodyText = JSON.stringify(inner);
  const counters = [...countersOf(loop)].filter(([name]) => name !== repetition.as && bodyText.includes(name));
  if (counters.length > 0) {
    const value = Object.fromEntries(counters.map(([name, path]) => [name, `{{${path}}}`]));
    inner.steps.unshift({ id: conversion.ids.take(`${id}.count`), action: "transform", value, save_fields: true });
  }
  for (const name of [...countersOf(loop).keys(), repetition.as ?? ""]) conversion.steering.delete(name);
  const name = templateOf(step.text("title") ?? id, conversion);
  return {
    steps: [{ id, action: "loop", name, ...repetition, steps: inner.steps.map((member) => member.id) }],
    members: [...inner.steps, ...inner.members],
  };
}

function parallelSteps(step: RecordReader, id: string, conversion: Conversion): Steps {
  const members = step
    .records("parallelDelegations")
    .map((delegation, index) => delegationStep(delegation, conversion.ids.take(`${id}.${index + 1}`), conversion));
  if (members.length === 0) throw new StepwiseError(`The parallel step ${id} has no parallelDelegations. Add one.`);
  const name = templateOf(step.text("title") ?? id, conversion);
  const parallel_steps = members.map((member) => member.id);
  return { steps: [{ id, action: "parallel", name, parallel_steps, save_result_as: "delegationResults" }], members };
}

/** A routine's steps in place of the step that calls it. Each takes the caller's condition unless it has its own. */
function routineUnits(caller: RecordReader, routine: RecordReader, scope: Scope, conversion: Conversion): Unit[] {
  const args = caller.record("templateCall").record("args").data;
  const filled = new RecordReader(fillArguments(routine.data, args, conversion.budget));
  const siblings = filled.records("steps");
  const own = instructionOf(caller, [], conversion);
  const inner: Scope = {
    ...scope,
    siblings,
    prefix: `${scope.prefix}${caller.text("id")}.`,
    guidance: [...scope.guidance, ...filled.texts("metaGuidance"), ...functionsOf(filled), ...(own ? [own] : [])],
    open: entered(scope, `The routine ${routine.text("id")}`),
  };
  const assessments = [...filled.records("assessments"), ...conversion.assessments];
  const condition = conditionOf(caller.get("runCondition"), conversion);
  const units = listUnits(inner, { ...conversion, assessments });
  const id = scope.prefix + caller.text("id");
  const confirmation = confirmationSteps(caller, id, conversion);
  if (confirmation.length > 0) units.push({ id, steps: confirmation, members: [] });
  return units.map((unit) => ({ ...unit, condition: unit.condition ?? condition }));
}

function ownUnit(step: RecordReader, scope: Scope, conversion: Conversion): Unit {
  const id = conversion.ids.take(scope.prefix + (step.text("id") ?? "step"));
  const type = step.keyword("type");
  const blocks: Steps = (type === "loop" && loopSteps(step, id, scope, conversion)) ||
    (type === "parallel" && parallelSteps(step, id, conversion)) || {
      steps: workSteps(step, id, scope, conversion),
      members: [],
    };
  const steps = [...blocks.steps, ...confirmationSteps(step, id, conversion)];
  return { id, condition: conditionOf(step.get("runCondition"), conversion), steps, members: blocks.members };
}

function unitsOf(step: RecordReader, scope: Scope, conversion: Conversion): Unit[] {
  const call = step.record("templateCall");
  const templateId = call.text("templateId");
  const routine = templateId === undefined ? undefined : conversion.routines.find(templateId);
  const guidance = [...scope.guidance];
  if (templateId !== undefined && !routine) {
    conversion.source.warn(
      `The routine ${templateId} was not found nearby. The model gets only its name and arguments.`,
    );
    const args = Object.entries(call.record("args").data).map(([name, value]) => `${name}: ${toText(value)}`);
    guidance.push(paragraphs(`Carry out "${step.text("title")}" (${templateId}).`, section("Arguments", args)));
  }
  const units = routine
    ? routineUnits(step, routine, scope, conversion)
    : [ownUnit(step, { ...scope, guidance }, conversion)];
  for (const added of addedSteps(step)) {
    const id = conversion.ids.take(`${scope.prefix}${step.text("id")}__${added.suffix}`);
    const condition = conditionOf(step.get("runCondition"), conversion);
    units.push({ id, condition, steps: workSteps(added.step, id, scope, conversion), members: [] });
  }
  // Stepwise never demands notes, and the criteria themselves say whether there is validation.
  for (const key of ["title", "notesOptional", "hasValidation"]) step.get(key);
  warnUnread(conversion, step, `Step ${step.text("id")}`);
  return units;
}

/** The units of a workflow's or a routine's steps. A step that a loop names as its body runs only there. */
export function listUnits(scope: Scope, conversion: Conversion): Unit[] {
  const bodies = new Set(scope.siblings.flatMap((step) => step.list("body").filter((id) => id !== step.text("id"))));
  const inOrder = scope.siblings.filter((step) => !bodies.has(step.text("id") ?? ""));
  if (inOrder.length === 0) throw new StepwiseError("Every step is the body of a loop. Leave one outside.");
  return inOrder.flatMap((step) => unitsOf(step, scope, conversion));
}
