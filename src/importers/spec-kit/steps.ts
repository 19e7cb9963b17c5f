// spec-kit's nested lists of steps as one flat list.

import type { Segment } from "../../language/paths.ts";
import { LIMITS } from "../../shared/limits.ts";
import { asBoolean, isObject, type Json, type JsonObject, ownField, quoted } from "../../shared/values.ts";
import { listOf, objectOf, textOf, textsOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import { type Block, flaggedGroup, loopOf } from "../lowering/blocks.ts";
import { decidable } from "../lowering/fields.ts";
import { asText } from "../lowering/jinja.ts";
import { choiceOf, unknownNode } from "../lowering/routes.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";
import { FieldError } from "../source-error.ts";
import { Expressions, wholeOutput } from "./expressions.ts";
import type { Scope, SourceStep } from "./scope.ts";
import { commandWork, gateWork, initWork, promptWork, shellWork } from "./work.ts";

type Builder = (step: SourceStep, expressions: Expressions) => Block[];

const DEFAULT_PASSES = 10;
const CASE = "cases.";

function body(step: SourceStep, field: string): Block[] {
  return lowerSteps(step.bodies.get(field) ?? []);
}

function loopBody(step: SourceStep, field: string): Block[] {
  const blocks = body(step, field);
  if (blocks.length === 0) throw new FieldError([...step.path, field], "Missing. Say what is to be repeated.");
  return blocks;
}

const ifWork: Builder = (step, expressions) => {
  const way = { condition: expressions.condition(step.fields.condition), blocks: body(step, "then") };
  return choiceOf(step.id, [way], body(step, "else"), step.scope.ids);
};

const switchWork: Builder = (step, expressions) => {
  const value = asText(expressions.value(step.fields.expression, "expression"));
  const cases = [...step.bodies.keys()].filter((field) => field.startsWith(CASE));
  const ways = cases.map((field) => ({
    condition: step.scope.budget.spend(
      decidable(`${value} == ${JSON.stringify(field.slice(CASE.length))}`, `Step ${step.id}`),
    ),
    blocks: body(step, field),
  }));
  return choiceOf(step.id, ways, body(step, "default"), step.scope.ids);
};

const loopWork: Builder = (step, expressions) => {
  const condition = expressions.condition(step.fields.condition);
  if (expressions.preparations.length > 0) {
    const reason = "A loop's condition must be one {{ … }} without join or map. Work those out in a step of the loop.";
    throw new FieldError([...step.path, "condition"], reason);
  }
  const test = step.type === "while" ? { while: condition } : { until: `!${condition}` };
  const max_iterations = wholeNumberOf(step.fields.max_iterations, 1) ?? DEFAULT_PASSES;
  return [loopOf(step.id, { ...test, max_iterations }, loopBody(step, "steps"))];
};

const fanOutWork: Builder = (step, expressions) => {
  const { id, scope, variable } = step;
  const items = expressions.value(step.fields.items, "items");
  const blocks = loopBody(step, "step");
  // A pass's result is that of its last step, and spec-kit collects each item's whole output.
  const value = `(${step.bodies.get("step")?.map(wholeOutput).at(-1)})`;
  const output: Block = [{ id: scope.ids.take(`${id}.output`), action: "transform", value }];
  const concurrency = Math.min(wholeNumberOf(step.fields.max_concurrency, 1) ?? 1, LIMITS.concurrency);
  const list: Block = [
    {
      id: scope.ids.take(`${id}.items`),
      action: "transform",
      value: `default(${items.expression}, null)`,
      save_result_as: variable,
    },
  ];
  const message = `The items of step ${id} are not a list.`;
  const check: Block = [
    { id: scope.ids.take(`${id}.check`), action: "assert", condition: `startsWith(${variable}, "[")`, message },
  ];
  return [
    list,
    check,
    loopOf(id, { over: variable, as: scope.item, concurrency, save_result_as: variable }, [...blocks, output]),
  ];
};

const fanInWork: Builder = (step, expressions) => {
  const { id, scope, path, variable } = step;
  const results = textsOf(step.fields.wait_for).map((name) => {
    const awaited = scope.steps.get(name);
    if (!awaited) throw unknownNode("step", name, [...scope.steps.keys()], [...path, "wait_for"]);
    return scope.budget.spend(wholeOutput(awaited));
  });
  expressions.gathered = expressions.variableFor(`({results: [${results.join(", ")}]})`);
  const own = Object.entries(objectOf(step.fields.output)).map(
    ([name, given]) => `${JSON.stringify(name)}: ${expressions.value(given, "output").expression}`,
  );
  const value = decidable(`({${[`results: ${expressions.gathered}.results`, ...own].join(", ")}})`, `Step ${id}`);
  return [[{ id, action: "transform", value, save_result_as: variable }]];
};

/** `mayFail` marks the types for which `continue_on_error` has a meaning. */
const TYPES: Record<string, { build: Builder; fields: string; mayFail?: true }> = {
  command: { build: commandWork, fields: "command input integration model", mayFail: true },
  prompt: { build: promptWork, fields: "prompt integration model timeout", mayFail: true },
  shell: { build: shellWork, fields: "run timeout output_format", mayFail: true },
  init: {
    build: initWork,
    fields: "project here integration integration_options script preset force ignore_agent_tools",
    mayFail: true,
  },
  gate: { build: gateWork, fields: "message options on_reject show_file verdict_input" },
  if: { build: ifWork, fields: "condition then else" },
  switch: { build: switchWork, fields: "expression cases default" },
  while: { build: loopWork, fields: "condition max_iterations steps" },
  "do-while": { build: loopWork, fields: "condition max_iterations steps" },
  "fan-out": { build: fanOutWork, fields: "items max_concurrency step" },
  "fan-in": { build: fanInWork, fields: "wait_for output" },
};

const COMMON_FIELDS = "id type continue_on_error";
const SPELLING = {
  ...fields([COMMON_FIELDS, ...Object.values(TYPES).map((type) => type.fields)].join(" ")),
  type: Object.keys(TYPES),
  on_reject: ["abort", "skip", "retry"],
  input: fields("args"),
};

function declareBodies(own: JsonObject, known: string, path: Segment[], scope: Scope): SourceStep["bodies"] {
  const bodies: SourceStep["bodies"] = new Map();
  const has = (field: string): boolean => known.split(" ").includes(field);
  for (const [name, list] of Object.entries(has("cases") ? objectOf(own.cases) : {})) {
    bodies.set(CASE + name, declareSteps(list, [...path, "cases", name], scope));
  }
  for (const field of ["then", "else", "default", "steps", "step"].filter(has)) {
    bodies.set(field, declareSteps(own[field], [...path, field], scope));
  }
  return bodies;
}

/** Names every step first, since a loop's condition reads the steps inside it. */
export function declareSteps(list: Json | undefined, listPath: Segment[], scope: Scope): SourceStep[] {
  return listOf(list).map((given, index) => {
    const path = isObject(list) ? listPath : [...listPath, index];
    const own = withKnownCase(objectOf(given), SPELLING);
    const type = textOf(own.type) ?? "command";
    const definition = ownField(TYPES, type);
    if (!definition) throw unknownNode("step type", type, Object.keys(TYPES), [...path, "type"]);
    const name = textOf(own.id) ?? type;
    if (own.id != null && scope.steps.has(name))
      throw new FieldError([...path, "id"], `Two steps are called ${quoted(name)}. Rename one.`);
    const id = scope.ids.take(name);
    const variable = scope.variables.take(id);
    const step: SourceStep = { id, type, fields: own, path, scope, variable, bodies: new Map() };
    if (definition.mayFail && asBoolean(own.continue_on_error)) {
      step.flags = { done: scope.variables.take(`${id}_done`), error: scope.variables.take(`${id}_error`) };
    }
    if (own.id != null) scope.steps.set(name, step);
    warnOfUnused(scope.source.warn, `Step ${id}`, own, `${COMMON_FIELDS} ${definition.fields}`);
    step.bodies = declareBodies(own, definition.fields, path, scope);
    return step;
  });
}

export function lowerSteps(steps: SourceStep[]): Block[] {
  return steps.flatMap((step) => {
    const { id, type, flags, scope } = step;
    const expressions = new Expressions(step);
    const work = TYPES[type]?.build(step, expressions) ?? [];
    const guarded = flags ? [flaggedGroup(scope.ids.take(`${id}.try`), work, flags)] : work;
    return [...expressions.preparations, ...guarded];
  });
}
