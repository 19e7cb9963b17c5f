// What the server ran for a run, gathered from its journal.

import type { Call } from "../actions/definition.ts";
import type { StepId } from "../actions/fields.ts";
import type { MemorySnapshot } from "../actions/remember.ts";
import type { Entry } from "../engine/data/journal.ts";
import { eventOf } from "../engine/data/recorded-calls.ts";
import type { Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { openTasks, type StepContext } from "../engine/state/step-context.ts";
import { callOf } from "../engine/state/tasks.ts";
import { isObject, type Json, type JsonObject, oneLine, shorten, toText } from "../shared/values.ts";
import type { Usage } from "../types/usage.ts";
import { itemNameOf } from "../workflow/usage.ts";
import { stepName } from "./journal-view.ts";
import { usageText } from "./usage.ts";

export interface CallRecord {
  /** After its workflow's name, where that is a sub-workflow. */
  step_id: StepId;
  /** The pass of the innermost loop, from 1, and the current item of each loop around the step. */
  pass?: number;
  items?: JsonObject;
  label: string;
  /** With secrets removed, as is the result. */
  call: Call;
  started_at: string;
  /** Neither is there while the call is under way, or where it was cut off. */
  result?: Json;
  error?: string;
  /** What an agent reported. */
  usage?: Usage;
}

function itemsAround({ stack }: StepContext): JsonObject | undefined {
  const items = stack.reverse().flatMap(({ frame, parent, lookup }) => {
    const name = frame.role === "pass" && parent && itemNameOf(parent.step);
    return name ? [[name, lookup(name) ?? null]] : [];
  });
  return items.length > 0 ? Object.fromEntries(items) : undefined;
}

/** A `remember` brings the whole memory back, and only its own key is of interest. */
function resultOf(call: Call, result: Json | undefined): Json | undefined {
  return call.action === "remember" && result ? (result as MemorySnapshot).values[call.key] : result;
}

export class CallRecorder {
  /** By task. */
  private readonly underWay = new Map<number, CallRecord>();

  /** The record that an entry begins or completes. `run` is the run after that entry. */
  take(run: Run, entry: Entry): CallRecord | undefined {
    const event = eventOf(entry);
    if (event.type === "route" && event.route.to === "server") return this.begin(run, event.task, event.route.redacted);
    if (event.type !== "outcome" && event.type !== "lost") return undefined;
    const record = this.underWay.get(event.task);
    this.underWay.delete(event.task);
    const ending =
      event.type === "lost"
        ? { error: "The process that was making this call stopped." }
        : { result: record ? resultOf(record.call, event.result) : undefined, error: event.error, usage: event.usage };
    return record && Object.assign(record, ending);
  }

  private begin(run: Run, taskId: number, redacted: Call | undefined): CallRecord | undefined {
    const open = openTasks(inspect(run), "call").find(({ task }) => task.id === taskId);
    const call = redacted ?? (open && callOf(open));
    if (!open?.task.claim || !call) return undefined;
    const { context, task } = open;
    const record: CallRecord = {
      step_id: stepName(run.origin, context.frame.workflow, context.step.id),
      pass: context.pass?.index,
      items: itemsAround(context),
      label: task.claim?.label ?? call.action,
      call,
      started_at: new Date(run.head.updated_at).toISOString(),
    };
    this.underWay.set(taskId, record);
    return record;
  }
}

export function callHeading({ step_id: id, pass, items = {} }: CallRecord): string {
  const values = Object.entries(items).map(([name, item]) => `${name}: ${shorten(oneLine(toText(item)), 120)}`);
  const where = [...(pass === undefined ? [] : [`pass ${pass}`]), ...values];
  return `Step ${id}${where.length > 0 ? ` (${where.join(", ")})` : ""}`;
}

/** What came of a call. A command's output is text, and not the JSON that holds it. */
export function outputLines({ call, result, error, usage }: CallRecord, valueLength: number): string[] {
  const cut = (value: Json): string => shorten(toText(value).trimEnd(), valueLength);
  const taken = usage && usageText(usage);
  const closing = [...(error === undefined ? [] : [`Error: ${error}`]), ...(taken ? [`Usage: ${taken}`] : [])];
  if (call.action !== "shell" || !isObject(result))
    return [...(result === undefined ? [] : [`Result: ${cut(result)}`]), ...closing];
  const streams = ["stdout", "stderr"].flatMap((name) => (result[name] ? [`${name}:`, cut(result[name])] : []));
  return [`Exit code: ${result.exit_code ?? "none"}`, ...streams, ...closing];
}
