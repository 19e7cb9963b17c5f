import * as z from "zod";
import { LIMITS } from "../shared/limits.ts";
import { inlineCode } from "../shared/markdown.ts";
import { toText } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { condition, field, json, positiveCount, stepId, until, variableName } from "./fields.ts";

export const loopAction = builtInAction({
  name: "loop",
  fields: {
    steps: field(z.array(stepId).min(1).describe("The ids of the loop's steps"), "members"),
    over: field(
      z.union([z.string().min(1), z.array(json), z.int().min(0)], "Name a list variable, or give a list."),
      "items",
    ),
    as: field(variableName.describe('The name of the current item, "item" unless set')),
    while: field(condition.describe("Checked before each pass"), "condition"),
    until,
    max_iterations: field(positiveCount),
    concurrency: field(positiveCount.max(LIMITS.concurrency)),
  },
  needs: ["steps"],
  summary: "The server",
  synopsis: "steps, over or while or until",
  purpose: "Repeats some steps for each item of a list, or for as long as a condition holds.",
  hints: {
    over: "A list's variable, or a number of passes",
    max_iterations: "The most passes. Without a list, 100 unless set",
    concurrency: "How many passes may be open at once",
  },
  icon: "loop",
  shape: "block",
  keyFields: ["over", "while", "until"],
  block: "loop",
  itemName: (step) => (step.over === undefined ? undefined : (step.as ?? "item")),
  edges: (step) => [{ to: step.steps?.[0], kind: "member" }],

  caption({ over, as = "item", while: holds, until }) {
    if (typeof over === "number") return `Repeat ${over}×`;
    if (over !== undefined) return `For each ${as} in ${toText(over)}`;
    if (holds !== undefined) return `While ${holds}`;
    return until === undefined ? undefined : `Until ${until}`;
  },

  check(step) {
    const hasCondition = (step.while ?? step.until) !== undefined;
    if (!hasCondition && step.over === undefined && step.max_iterations === undefined) {
      return [{ path: "over", message: "Missing. A loop needs over (a list), while or until." }];
    }
    if (hasCondition && (step.concurrency ?? 1) > 1) {
      return [
        { path: "concurrency", message: "Passes that wait on while or until cannot overlap. Remove one of them." },
      ];
    }
    return [];
  },

  explain(step, refer) {
    const clauses = [
      `Do ${refer(...(step.steps ?? []))}`,
      step.over !== undefined && `for each ${inlineCode(step.as ?? "item")} of ${inlineCode(step.over)}`,
      step.while !== undefined && `while ${inlineCode(step.while)}`,
      step.until !== undefined && `until ${inlineCode(step.until)}`,
      step.max_iterations !== undefined && `at most ${step.max_iterations} times`,
    ];
    return `${clauses.filter(Boolean).join(", ")}.`;
  },
});
