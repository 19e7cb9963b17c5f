// What a workflow says of its triggers. Nobody watches one fire, so a slip is refused when the workflow is saved.

import type * as z from "zod";
import { cronFault, zoneFault } from "../language/cron.ts";
import { parseExpression } from "../language/expression.ts";
import { templatePaths } from "../language/templates.ts";
import type { Problem } from "../shared/errors.ts";
import { didYouMean, nearest } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject, quoted, textsIn, toText } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";
import { isRequired, readInput } from "./inputs.ts";
import { lateFieldOf, type OVERLAPS, triggerSchema } from "./late-fields.ts";
import type { Workflow } from "./schema.ts";
import { expressionReads } from "./usage.ts";

const KINDS = ["schedule", "webhook", "watch"] as const;
export type TriggerKind = (typeof KINDS)[number];

/** The fields of `event`, for each kind of trigger. */
const EVENT_FIELDS: Record<TriggerKind, string[]> = {
  schedule: ["time", "is_catch_up"],
  webhook: ["body", "headers", "query"],
  watch: ["path", "relative_path", "name", "size"],
};

type Written = z.infer<typeof triggerSchema>;

export type Trigger = Pick<Written, "schedule" | "timezone" | "catch_up" | "watch" | "if"> & {
  id: string;
  kind: TriggerKind;
  inputs: JsonObject;
  overlap: (typeof OVERLAPS)[number];
};

function kindsIn(item: unknown): TriggerKind[] {
  return isObject(item) ? KINDS.filter((kind) => item[kind] !== undefined) : [];
}

/** Whether the field is meant for Stepwise. Other tools have `triggers` too, such as a list of phrases. */
function isOwnShape(triggers: unknown): triggers is Json[] {
  const isOwn = (item: Json): boolean =>
    isObject(item) && (typeof (item.schedule ?? item.watch) === "string" || item.webhook === true);
  return Array.isArray(triggers) && triggers.some(isOwn);
}

function triggerOf(written: Written, kind: TriggerKind): Trigger {
  const { id = kind, schedule, timezone, catch_up, watch, inputs = {} } = written;
  const overlap = written.overlap ?? (kind === "schedule" ? "skip" : "allow");
  return { id, kind, schedule, timezone, catch_up, watch, if: written.if, inputs, overlap };
}

export function triggersOf(workflow: Workflow): Trigger[] {
  if (!isOwnShape(workflow.triggers)) return [];
  return (lateFieldOf(workflow, "triggers") ?? []).flatMap((written) =>
    kindsIn(written).map((kind) => triggerOf(written, kind)),
  );
}

function readFault([name = "", field]: string[], kind: TriggerKind): string | undefined {
  const fields = EVENT_FIELDS[kind];
  if (name === "event" && (field === undefined || fields.includes(field))) return undefined;
  const known = fields.map((other) => `event.${other}`).join(", ");
  return `There is no ${name === "event" ? `event.${field}` : quoted(name)} here. A ${kind} trigger has: ${known}.`;
}

function conditionFault({ if: condition, kind }: Trigger): string | undefined {
  if (typeof condition !== "string") return undefined;
  if (!parseExpression(condition)) {
    return `No model is there to judge this. Write an expression, such as "event.${EVENT_FIELDS[kind][0]} != ''".`;
  }
  return expressionReads(condition, "")
    .map(({ path }) => readFault(path, kind))
    .find(Boolean);
}

function inputProblems({ inputs: declared = {} }: Workflow, { inputs, kind }: Trigger): Problem[] {
  const faultOf = (name: string, value: Json): string | undefined => {
    const input = Object.hasOwn(declared, name) ? declared[name] : undefined;
    if (!input) {
      return `The workflow has no such input.${didYouMean(name, Object.keys(declared))} Declare it under inputs.`;
    }
    if (!/\{[{%]/.test(toText(value))) return readInput(input, value).fault;
    return textsIn(value)
      .flatMap(templatePaths)
      .map(({ path }) => readFault(path, kind))
      .find(Boolean);
  };
  const missing = Object.entries(declared).filter(([name, input]) => isRequired(input) && !Object.hasOwn(inputs, name));
  return [
    ...Object.entries(inputs).map(([name, value]) => ({ path: `inputs.${name}`, message: faultOf(name, value) ?? "" })),
    ...missing.map(([name]) => ({
      path: `inputs.${name}`,
      message: "Missing. The workflow needs this input. Give it here, or give the input a default.",
    })),
  ];
}

/** A trigger that a person has enabled must not reach files outside the folder that they chose. */
export function watchFault(pattern: string): string | undefined {
  if (pattern.endsWith("/")) return `This names a folder. Name its files, such as "${pattern}*".`;
  const leavesFolder = /(^|[{,(|])([/~]|[a-z]:)|\.\.|\\/i.test(pattern);
  return leavesFolder
    ? 'Give a pattern below the folder in which the trigger is enabled, with forward slashes, such as "inbox/*.pdf".'
    : undefined;
}

/** A field such as `description`, which is no slip for one of ours. */
function isForeignField(name: string): boolean {
  return nearest(name, Object.keys(triggerSchema.shape)) === undefined;
}

function problemsOfOne(workflow: Workflow, given: Json): Problem[] {
  const { data: written, error } = triggerSchema.safeParse(given, { reportInput: true });
  if (!written) return zodProblems(error.issues);
  const [kind, another] = kindsIn(written);
  if (!kind || another) return [{ path: "", message: "Give exactly one of schedule, webhook and watch." }];
  const trigger = triggerOf(written, kind);
  const { schedule, timezone, watch } = trigger;
  const known = Object.keys(triggerSchema.shape).filter((name) => schedule || !/^(timezone|catch_up)$/.test(name));
  const slips = Object.keys(written).filter((name) => !known.includes(name) && !isForeignField(name));
  const problems = [
    ...slips.map((path) => ({ path, message: `A ${kind} trigger has no such field.${didYouMean(path, known)}` })),
    { path: "schedule", message: schedule === undefined ? "" : cronFault(schedule) },
    { path: "timezone", message: timezone === undefined ? "" : zoneFault(timezone) },
    { path: "watch", message: watch && watchFault(watch) },
    { path: "if", message: conditionFault(trigger) },
    ...inputProblems(workflow, trigger),
  ];
  return problems.filter((problem): problem is Problem => Boolean(problem.message));
}

export function triggerProblems(workflow: Workflow): Problem[] {
  const given: unknown = workflow.triggers;
  if (!isOwnShape(given)) return [];
  const problems = given.flatMap((item, index) =>
    problemsOfOne(workflow, item).map(({ path, message }) => ({
      path: `triggers[${index}]${path && `.${path}`}`,
      message,
    })),
  );
  const ids = triggersOf(workflow).map(({ id }) => id);
  const twin = ids.findIndex((id, index) => ids.indexOf(id) < index);
  if (twin < 0) return problems;
  return [
    ...problems,
    { path: `triggers[${twin}].id`, message: `Two triggers are ${quoted(ids[twin])}. Give each its own id.` },
  ];
}

function foreignFieldWarnings(item: Json, index: number): Problem[] {
  const message = `It is kept but has no effect. A trigger has: ${Object.keys(triggerSchema.shape).join(", ")}.`;
  const names = isObject(item) ? Object.keys(item).filter(isForeignField) : [];
  return names.map((name) => ({ path: `triggers[${index}].${name}`, message }));
}

export function triggerWarnings({ triggers }: Workflow): Problem[] {
  if (triggers === undefined || toText(triggers as Json) === "[]") return [];
  if (isOwnShape(triggers as unknown)) return (triggers as Json[]).flatMap(foreignFieldWarnings);
  const message = 'It is kept but has no effect. Give a list, such as [{"id": "weekly", "schedule": "0 9 * * MON"}].';
  return [{ path: "triggers", message }];
}
