import type { Step } from "../../actions/registry.ts";
import { evaluateExpression } from "../../language/conditions.ts";
import { fieldOf, readPath, structureOf } from "../../language/paths.ts";
import { renderValue } from "../../language/templates.ts";
import { refuseIfCut } from "../../shared/cut-text.ts";
import { asNumber, type Extras, type Json, lookupWith } from "../../shared/values.ts";
import { itemNameOf, namesSavedBy } from "../../workflow/usage.ts";
import type { Block, Frame, Variable } from "../data/run.ts";
import { collect, collected, combined, itemsKey, latestKey } from "../state/block-rows.ts";
import { loopVariable, type StepContext, variableKey } from "../state/step-context.ts";
import { askModel, decide, takeVerdict } from "../state/tasks.ts";
import { assign, define, dropScope, lastResult, namesIn, putRow, variableOf, withExtras } from "../state/variables.ts";
import { type BlockKind, childFrame } from "./block-kind.ts";

const DEFAULT_MAX_ITERATIONS = 100;

export function passLimit(step: Step, block: Block): number {
  return step.max_iterations ?? block.count ?? DEFAULT_MAX_ITERATIONS;
}

function collectsResults(step: Step): boolean {
  return step.save_result_as !== undefined || step.save_fields !== undefined;
}

function overValue({ step: { over = [] }, lookup }: StepContext): Json | undefined {
  if (typeof over !== "string" || over.includes("{{")) return renderValue(over, lookup);
  return readPath(over, lookup) ?? evaluateExpression(over, lookup);
}

/** The extras of the variable that `over` names, if it is just a name. */
function overExtras({ step: { over }, lookup }: StepContext): Extras | undefined {
  return typeof over === "string" ? lookup.extrasOf?.(over.replace(/^\s*\{\{|\}\}\s*$/g, "").trim()) : undefined;
}

/** Fixes the items at the start of the loop. A number stands for 1 to that number. Prose is put to the model. */
function takeItems(context: StepContext, block: Block): void {
  const verdict = takeVerdict(context);
  const given = verdict ?? overValue(context) ?? null;
  refuseIfCut(given, "looped over");
  const structure = verdict === undefined ? overExtras(context)?.structure : undefined;
  const asList = structureOf(given, structure === undefined ? undefined : { structure });
  const items = Array.isArray(asList) ? asList : given;
  const times = asNumber(items);
  if (Array.isArray(items)) {
    // The results that another loop collected each keep their structure.
    const beside = items === given && Array.isArray(structure) ? { structure } : undefined;
    putRow(context.state, itemsKey(block), withExtras(variableOf(items), beside));
    block.count = items.length;
  } else if (times !== undefined && Number.isInteger(times) && times >= 0) {
    block.count = times;
  } else {
    askModel(context, "list", String(context.step.over));
  }
}

function conditionOf({ while: holds, until }: Step, started: number): { text: string | boolean; goOnIf: boolean } {
  if (until === undefined || started === 0) return { text: holds ?? true, goOnIf: true };
  return holds === undefined ? { text: until, goOnIf: false } : { text: `(${holds}) and not (${until})`, goOnIf: true };
}

/** `while` sees the number of the coming pass, and `until` that of the pass just made. */
function wantsAnotherPass(context: StepContext, block: Block): boolean | undefined {
  const { text, goOnIf } = conditionOf(context.step, block.started);
  const pass = loopVariable(block.started + (goOnIf ? 1 : 0), block.count);
  const lookup = lookupWith(context.lookup, (name) =>
    name === "loop" ? { value: pass } : context.state.variables.get(variableKey(block.id, name)),
  );
  const truth = decide(context, text, lookup);
  return truth === undefined ? undefined : truth === goOnIf;
}

function reportLimit({ state, step }: StepContext, { count, started }: Block): void {
  const stopped = `Loop ${step.id} stopped at max_iterations (${started})`;
  if (count !== undefined) state.warn(`${stopped}: ${count - started} of ${count} items were left over.`);
  else if ((step.while ?? step.until) !== undefined) state.warn(`${stopped} before its condition ended it.`);
}

function nextItem({ state }: StepContext, block: Block): Variable {
  const items = state.variables.get(itemsKey(block));
  if (!items) return variableOf(block.started + 1);
  const [item = null, structure] = [items.value, items.extras?.structure].map((list) => fieldOf(list, block.started));
  return withExtras(variableOf(item), structure == null ? undefined : { structure });
}

function passFrame(context: StepContext, block: Block): Frame {
  const { state, frame, step } = context;
  // Passes that overlap each need their own variables. Otherwise the loop's one scope holds just the item.
  const overlaps = (step.concurrency ?? 1) > 1;
  const scope = overlaps ? state.newId() : block.id;
  const itemName = itemNameOf(step);
  if (itemName !== undefined) define(state, scope, itemName, nextItem(context, block));
  return childFrame(context, block, {
    role: "pass",
    at: context.outline.bodyOf(step.id).ids[0] ?? null,
    scopes: [scope, ...frame.scopes],
    writes_to: overlaps ? scope : frame.writes_to,
  });
}

/** After a concurrent loop its variables are those of the last pass, as after any other. */
function keepLastPass(context: StepContext, scope: number): void {
  for (const name of namesIn(context.state, scope)) {
    const variable = context.state.variables.get(variableKey(scope, name));
    if (variable && name !== itemNameOf(context.step)) assign(context, name, variable);
  }
}

/** The step that a pass jumps to still has its item, unless the workflow has another variable of that name. */
function keepItem(context: StepContext, child: StepContext): void {
  const { inputs = {}, steps } = context.workflow;
  const name = itemNameOf(context.step);
  const key = name === undefined ? undefined : child.keyOf(name);
  const item = key === undefined ? undefined : context.state.variables.get(key);
  if (name === undefined || !item || Object.hasOwn(inputs, name)) return;
  const isTaken = steps.some((step) => namesSavedBy(step).includes(name));
  const isOuterItem = context.outline.ownersOf(context.step.id).some((owner) => itemNameOf(owner) === name);
  if (!isTaken && !isOuterItem) assign(context, name, item);
}

export const loop: BlockKind = {
  nextFrames(context, block) {
    const { step } = context;
    if (step.over !== undefined && block.count === undefined) takeItems(context, block);
    const isFull = block.children.length >= (step.concurrency ?? 1);
    if (context.frame.task || isFull || block.started === block.count) return [];
    const goesOn = wantsAnotherPass(context, block);
    if (goesOn === undefined) return [];
    if (goesOn && block.started < passLimit(step, block)) return [passFrame(context, block)];
    if (goesOn) reportLimit(context, block);
    block.exit = { kind: "done" };
    return [];
  },

  childEnded(context, block, child) {
    const { state, step } = context;
    const result = lastResult(child);
    if (child.frame.outcome?.kind === "jump" && !block.exit) keepItem(context, child);
    if (collectsResults(step)) collect(block, child);
    else if (result) putRow(state, latestKey(block), result);
    const isLastPass = child.frame.position + 1 === Math.min(block.count ?? Infinity, passLimit(step, block));
    if (child.isConcurrentPass && isLastPass) block.last_scope = child.frame.writes_to;
    else if (child.isConcurrentPass) dropScope(state, child.frame.writes_to);
  },

  conclude(context, block) {
    const { state, step } = context;
    const latest = state.variables.get(latestKey(block));
    const results = collected(state, block);
    if (block.last_scope !== undefined) keepLastPass(context, block.last_scope);

    if (!collectsResults(step)) return latest;
    return combined(context, (pick) => results.map((result) => (result ? pick(result) : null)), results);
  },
};
