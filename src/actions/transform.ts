import * as z from "zod";
import { evaluateExpression } from "../language/conditions.ts";
import { renderValue } from "../language/templates.ts";
import { inlineCode, paragraphs } from "../shared/markdown.ts";
import { type Json, type Lookup, toText } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { criteria, field, json } from "./fields.ts";

/** As an expression, `2026-01-05` would be 2020, and `3.10` and `01234` would lose a zero. */
function isSpelledOut(text: string): boolean {
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return true;
  return /^\d[\d.e]*$/.test(text) && !Number.isNaN(Number(text)) && String(Number(text)) !== text;
}

/** `count + 1` and `{{count}} + 1` are expressions. Any other text with placeholders is a template. */
function computeValue(value: Json, lookup: Lookup): Json | undefined {
  if (typeof value !== "string") return renderValue(value, lookup);
  if (isSpelledOut(value)) return value;
  if (!/\{[{%]/.test(value)) return evaluateExpression(value, lookup);
  const hasOperator = /\}\} [-+*/%<>=!&|]+ | [-+*/%<>=!&|]+ \{\{/.test(value);
  return (hasOperator ? evaluateExpression(value, lookup) : undefined) ?? renderValue(value, lookup);
}

export const transformAction = builtInAction({
  name: "transform",
  fields: {
    transformation: field(z.string().describe("Prose for the model"), "prose"),
    value: field(json.describe("An expression or a template that the server works out"), "computed"),
    criteria,
  },
  needs: ["transformation", "value", "description"],
  summary: "The model follows `transformation` (prose). With `value` (an expression), the server",
  synopsis: "transformation or value",
  purpose: "Reshapes data. The server works out a value, or the model follows your words.",
  hints: {
    transformation: "What the model should do with the data",
    value: "Or an expression that the server works out, such as price * quantity",
    criteria: "What a good result is like",
  },
  icon: "model",
  title: (step) => `Work out ${step.save_result_as ?? "a value"}`,
  caption: (step) => step.transformation || step.value,
  isForModel: (step) => step.value === undefined,

  begin(step, lookup) {
    const result = step.value === undefined ? undefined : computeValue(step.value, lookup);
    return result === undefined ? { type: "ask" } : { type: "complete", result };
  },

  instruct(step, write) {
    const expression = step.value === undefined ? undefined : toText(step.value);
    return { lines: [...write.line("", step.transformation), ...write.line("Work out", expression)] };
  },
  explain: (step) => paragraphs(step.transformation, step.value !== undefined && `Work out ${inlineCode(step.value)}.`),
});
