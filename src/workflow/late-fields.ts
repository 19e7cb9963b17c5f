// The workflow's fields that came after the first release. One in another shape is kept, with a warning and no effect.

import * as z from "zod";
import { type Fields, jsonObject, lateField, lateValue, type ValuesOf } from "../actions/fields.ts";
import type { Problem } from "../shared/errors.ts";
import { zodProblems } from "../shared/zod-problems.ts";

export const OVERLAPS = ["skip", "queue", "allow"] as const;

export const PACES = ["step", "batch"] as const;

export const triggerSchema = z.looseObject({
  id: z
    .string()
    .regex(/^\w[\w.-]{0,63}$/, "Use letters, digits, dots, dashes and underscores.")
    .optional(),
  schedule: z.string().optional().describe("A cron line, with an optional seconds field in front"),
  timezone: z.string().optional().describe("An IANA time zone, such as Europe/Berlin"),
  catch_up: z.boolean().optional().describe("One run makes up for missed times, unless this is false"),
  webhook: z.literal(true).optional(),
  watch: z.string().min(1).optional().describe("A pattern of files, such as inbox/*.pdf"),
  if: z.union([z.string().min(1), z.boolean()]).optional(),
  inputs: jsonObject.optional(),
  overlap: z.enum(OVERLAPS).optional(),
});

export const LATE_FIELDS = {
  enforce: lateField(
    z.boolean().describe("The run cannot be ended early, commands are the server's, and formats are checked"),
  ),
  pace: lateField(
    z.enum(PACES).describe("With batch, a reply holds every step up to the next that the server must check"),
  ),
  agent: lateField(z.string().min(1).describe("A configured agent that does all of the model's steps")),
  max_agent_calls: lateField(z.int().min(0).describe("The run fails when it needs more calls to agents")),
  max_cost_usd: lateField(z.number().min(0).describe("The run fails when its agents have cost more")),
  memory: lateField(jsonObject.describe("Values that outlast a run, with their first values")),
  triggers: lateField(z.array(triggerSchema).describe("Schedules, webhooks and watched files that start runs")),
};

type LateValues = ValuesOf<typeof LATE_FIELDS>;

export function lateFieldOf<Name extends keyof LateValues>(workflow: LateValues, name: Name): LateValues[Name] {
  return lateValue(LATE_FIELDS[name] as Fields[string], workflow[name]) as LateValues[Name];
}

/** A warning for each late field of a workflow or a step that has another shape. */
export function lateFieldWarnings(holder: object, fields: Fields): Problem[] {
  return Object.entries(holder).flatMap(([name, given]) => {
    const field = Object.hasOwn(fields, name) ? fields[name] : undefined;
    const issues =
      field?.isLate && given !== undefined
        ? field.schema.safeParse(given, { reportInput: true }).error?.issues
        : undefined;
    const [problem] = zodProblems(issues ?? [], [name]);
    return problem ? [{ path: problem.path, message: `It is kept but has no effect. ${problem.message}` }] : [];
  });
}
