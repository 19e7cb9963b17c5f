import * as z from "zod";
import { builtInAction } from "./definition.ts";
import { field, stepId } from "./fields.ts";

export const parallelAction = builtInAction({
  name: "parallel",
  fields: { parallel_steps: field(z.array(stepId).min(1), "members"), wait_for_all: field(z.boolean()) },
  needs: ["parallel_steps"],
  summary: "The server opens them in one reply",
  synopsis: "parallel_steps",
  purpose: "Opens several steps at once, and goes on when they are done.",
  hints: {
    parallel_steps: "The steps that run side by side",
    wait_for_all: "With No, the first result is enough",
  },
  icon: "parallel",
  shape: "block",
  block: "parallel",
  caption: () => "In parallel",
  edges: ({ parallel_steps: members = [] }) => members.map((to) => ({ to, kind: "member" })),

  explain({ parallel_steps: members = [], wait_for_all: waitsForAll = true }, refer) {
    return `Do ${refer(...members)} in any order${waitsForAll ? "" : "; the first result is enough"}.`;
  },
});
