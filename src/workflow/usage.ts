import { childrenOf, type Expression, parseExpression, pathOf } from "../language/expression.ts";
import { templatePaths } from "../language/templates.ts";
import { isObject } from "../shared/values.ts";
import type { Step } from "./schema.ts";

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

const TEMPLATE_FIELDS = [
  "name",
  "description",
  "criteria",
  "tool_name",
  "parameters",
  "transformation",
  "value",
  "message",
  "channel",
  "prompt",
  "validation",
  "inputs",
  "duration_ms",
  "command",
  "working_dir",
  "env",
  "checkpoint_name",
] as const;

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

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return isObject(value) || Array.isArray(value) ? Object.values(value).flatMap(textsIn) : [];
}

export function conditionsOf(step: Step): { field: string; text: string }[] {
  const own = (["if", "condition", "while", "until"] as const).map((field) => ({ field, text: step[field] }));
  const arms = (step.conditions ?? []).map((arm, index) => ({ field: `conditions[${index}].if`, text: arm.if }));
  return [...own, ...arms].flatMap(({ field, text }) => (typeof text === "string" ? [{ field, text }] : []));
}

export function templatesOf(step: Step): { field: string; text: string }[] {
  return TEMPLATE_FIELDS.flatMap((field) => textsIn(step[field]).map((text) => ({ field, text })));
}

/** Everything that a step's templates, conditions and expressions read. */
export function readsOf(step: Step): Read[] {
  const fromTemplates = templatesOf(step).flatMap(({ field, text }) =>
    templatePaths(text).map((read) => ({ field, ...read })),
  );
  return [
    ...fromTemplates,
    ...conditionsOf(step).flatMap(({ field, text }) => expressionReads(text, field, "boolean")),
    ...expressionReads(step.over, "over", "array"),
    ...expressionReads(step.value, "value"),
  ];
}

/** The variables that a step's result is saved under. */
export function namesSavedBy(step: Step | undefined): string[] {
  const fields = isObject(step?.save_fields) ? Object.keys(step.save_fields) : [];
  return step?.save_result_as === undefined ? fields : [step.save_result_as, ...fields];
}

export function itemNameOf(loop: Step): string | undefined {
  return loop.action === "loop" && loop.over !== undefined ? (loop.as ?? "item") : undefined;
}
