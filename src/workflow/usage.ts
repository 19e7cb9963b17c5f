import type { Arm } from "../actions/fields.ts";
import { definitionOf, isPluginStep, pluginFields, type Step } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import { childrenOf, type Expression, parseExpression, pathOf } from "../language/expression.ts";
import { filtersIn, templatePaths } from "../language/templates.ts";
import { isObject, textsIn, toText } from "../shared/values.ts";

/** A place where a step reads a variable, and the shape that it needs there. */
export interface Read {
  field: string;
  path: string[];
  shape?: "number" | "boolean" | "array";
  /** The text that it is compared with. */
  equals?: string;
  /** The step copes where there is no such variable. */
  optional?: boolean;
}

type Need = Pick<Read, "shape" | "equals" | "optional">;

function needOfOperand(parent: Expression, child: Expression): Need {
  if (parent.type === "UnaryExpression") return { shape: parent.operator === "-" ? "number" : "boolean" };
  if (parent.type === "CallExpression") return { optional: /^(exists|default)$/.test(String(pathOf(parent.callee))) };
  if (parent.type !== "BinaryExpression") return {};
  if (/^(&&|\|\||and|or)$/.test(parent.operator)) return { shape: "boolean" };
  const other = child === parent.left ? parent.right : parent.left;
  const literal = other.type === "Literal" ? other.value : undefined;
  if (typeof literal === "number") return { shape: "number" };
  if (typeof literal === "boolean") return { shape: "boolean" };
  if (typeof literal === "string") return /^[=!]=/.test(parent.operator) ? { equals: literal } : {};
  return /^([<>]=?|[-*/%])$/.test(parent.operator) ? { shape: "number" } : { optional: literal === null };
}

function readsIn(node: Expression, field: string, need: Need): Read[] {
  const path = pathOf(node);
  if (path) return [{ field, path, ...need }];
  return childrenOf(node).flatMap((child) => readsIn(child, field, needOfOperand(node, child)));
}

export function expressionReads(text: unknown, field: string, shape?: Read["shape"]): Read[] {
  const expression = typeof text === "string" ? parseExpression(text) : undefined;
  return expression ? readsIn(expression, field, { shape }) : [];
}

/** A text in a step, and the path of its field. */
interface FieldText {
  field: string;
  text: string;
}

export function conditionsOf(step: Step): FieldText[] {
  const arms = fieldsHolding<Arm[]>(step, "arms").flatMap(({ field, value }) =>
    value.map((arm, index) => ({ field: `${field}[${index}].if`, value: arm.if })),
  );
  const all = [...fieldsHolding(step, "condition"), ...arms];
  return all.flatMap(({ field, value }) => (typeof value === "string" ? [{ field, text: value }] : []));
}

export function templatesOf(step: Step): FieldText[] {
  const fields = fieldsHolding(step, "prose", "template", "computed");
  if (isPluginStep(step))
    fields.push(...Object.entries(pluginFields(step)).map(([field, value]) => ({ field, value })));
  return fields.flatMap(({ field, value }) => textsIn(value).map((text) => ({ field, text })));
}

/** Everything that a step's templates, conditions and expressions read. */
export function readsOf(step: Step): Read[] {
  const fromTemplates = templatesOf(step).flatMap(({ field, text }) =>
    templatePaths(text).map((read) => ({ field, ...read })),
  );
  return [
    ...fromTemplates,
    ...conditionsOf(step).flatMap(({ field, text }) => expressionReads(text, field, "boolean")),
    ...fieldsHolding(step, "items").flatMap(({ field, value }) => expressionReads(value, field, "array")),
    // A filter's bar would otherwise be read as an operator, and its name as a variable.
    ...fieldsHolding(step, "computed").flatMap(({ field, value }) =>
      filtersIn(toText(value)).length > 0 ? [] : expressionReads(value, field),
    ),
  ];
}

/** The variables that a step's result is saved under. */
export function namesSavedBy(step: Step | undefined): string[] {
  const fields = isObject(step?.save_fields) ? Object.keys(step.save_fields) : [];
  return step?.save_result_as === undefined ? fields : [step.save_result_as, ...fields];
}

export function itemNameOf(loop: Step): string | undefined {
  return definitionOf(loop).itemName?.(loop);
}
