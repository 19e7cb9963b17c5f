import * as z from "zod";
import { bullets, inlineCode, paragraphs } from "../shared/markdown.ts";
import { builtInAction, type OwnEdge } from "./definition.ts";
import { type Arm, alwaysHolds, armSchema, field, stepId } from "./fields.ts";

/** An arm that always holds is named for its place, since "true" would read as the answer to the arm before. */
function armLabel(arm: Arm, isFirst: boolean): string {
  const catchAll = isFirst ? "always" : "otherwise";
  const condition = alwaysHolds(arm) ? catchAll : String(arm.if);
  if (arm.max_times === undefined) return condition;
  const cap = arm.max_times === 1 ? "at most once" : `at most ${arm.max_times} times`;
  return isFirst && alwaysHolds(arm) ? cap : `${condition}, ${cap}`;
}

/** Behind a capped arm that always holds, the last way is taken only once the cap is used up. */
function fallbackLabel(arms: Arm[]): string {
  return arms.some((arm) => alwaysHolds(arm) && arm.max_times !== undefined) ? "after that" : "otherwise";
}

export const branchAction = builtInAction({
  name: "branch",
  fields: { conditions: field<Arm[]>(z.array(armSchema), "arms"), default_step: field(stepId, "jump") },
  needs: ["conditions"],
  summary: "The server",
  // The example in that description shows a branch in full.
  synopsis: false,
  purpose: "Goes to the step of the first condition that is true.",
  hints: {
    conditions: "Such as review.score >= 8. The model judges one that is in plain words",
    default_step: "Where to go if none is true. Unless set, the following step",
  },
  icon: "branch",
  shape: "decision",
  routing: "chooses",
  hasIncidentalResult: true,
  begin: () => ({ type: "branch" }),

  title: () => "Choose how to go on",
  caption({ conditions = [] }) {
    const question = conditions.find((arm) => !alwaysHolds(arm));
    return question && `${question.if}?`;
  },

  edges: ({ conditions = [], default_step: fallback }) => [
    ...conditions.map(
      (arm, index): OwnEdge => ({ to: arm.goto_step, kind: "condition", label: armLabel(arm, index === 0) }),
    ),
    { to: fallback, kind: "default", label: fallbackLabel(conditions) },
  ],
  fallbackLabel: ({ conditions = [] }) => fallbackLabel(conditions),

  explain({ conditions = [], default_step: fallback }, refer) {
    const arms = conditions.map((arm) => {
      const cap = arm.max_times === undefined ? "" : ` (at most ${arm.max_times} times in all)`;
      return `If ${inlineCode(arm.if)}, go to ${refer(arm.goto_step)}${cap}.`;
    });
    const otherwise = fallback === undefined ? "carry on" : `go to ${refer(fallback)}`;
    return paragraphs("Take the first that applies:", bullets([...arms, `Otherwise ${otherwise}.`]));
  },
});
