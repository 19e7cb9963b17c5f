import * as z from "zod";
import { renderValue } from "../language/templates.ts";
import { StepwiseError } from "../shared/errors.ts";
import { asNumber, quoted } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { field, milliseconds, TEN_YEARS_MS } from "./fields.ts";

const duration = z.union([milliseconds, z.string().regex(/\{\{|^\d+$/)], "Give milliseconds as a number.");

export const waitAction = builtInAction({
  name: "wait",
  fields: { duration_ms: field(duration, "template") },
  needs: ["duration_ms"],
  summary: "The server",
  synopsis: "duration_ms",
  purpose: "Pauses the run for a time.",
  hints: {
    duration_ms: "1000 is a second, and 3600000 an hour",
  },
  icon: "clock",
  keyFields: ["duration_ms"],
  caption: (step) => step.duration_ms !== undefined && `Wait ${step.duration_ms} ms`,

  begin(step, lookup) {
    const given = renderValue(step.duration_ms ?? 0, lookup);
    const ms = asNumber(given);
    if (ms === undefined || ms < 0 || ms > TEN_YEARS_MS) {
      throw new StepwiseError(`duration_ms is ${quoted(given)}. It must be milliseconds, up to ten years.`);
    }
    return ms === 0 ? { type: "complete" } : { type: "sleep", ms };
  },

  explain: (step) => `Wait ${step.duration_ms} milliseconds.`,
});
