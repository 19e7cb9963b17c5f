// What a plugin is made of. This file is part of the public API.
import type * as z from "zod";
import type { JsonObject } from "../shared/values.ts";

/** What a plugin's action is told besides its fields. */
export interface ActionContext {
  /** Aborts when the run is cancelled, the time limit passes or Stepwise closes. */
  signal: AbortSignal;
  runId: string;
  /** The step's id, with its pass where a loop's passes overlap, as in `check#2`. */
  stepId: string | number;
}

/** An action that the server carries out by calling `run`. */
export interface PluginAction<Input = never> {
  /** What a step gives as its `action`. */
  name: string;
  /** One sentence for the guide that models read. */
  description?: string;
  /** A zod schema for each of the step's own fields. Without `fields`, a step may have any. */
  fields?: z.ZodRawShape;
  /** True if `run` may safely be called again after a crash left its outcome unknown. */
  idempotent?: boolean;
  /** The time limit of one call: 60,000 unless set. A step's `timeout_ms` takes its place. */
  timeoutMs?: number;
  /** Gets the step's fields with their templates filled in. What it returns is the step's result, and must be JSON. */
  run(fields: Input, context: ActionContext): unknown;
}

/** A Liquid filter: `{{ value | name: argument }}`. It must be synchronous, and give the same result each time. */
// biome-ignore lint/suspicious/noExplicitAny: a template can pass any value, and authors should not need to cast
export type Filter = (value: any, ...parameters: any[]) => unknown;

export interface Plugin {
  /** What a workflow that needs this plugin asks for. A plugin from `config.json` is named by its path unless set. */
  name?: string;
  actions?: PluginAction[];
  filters?: Record<string, Filter>;
}

type FieldValues<Shape> = Shape extends z.ZodRawShape ? z.output<z.ZodObject<Shape>> : JsonObject;

/**
 * Defines an action for a plugin, and gives `run` the types of its `fields`.
 *
 * @example
 * const shout = defineAction({ name: "shout", fields: { text: z.string() }, run: ({ text }) => text.toUpperCase() });
 */
export function defineAction<Shape extends z.ZodRawShape | undefined = undefined>(
  action: Omit<PluginAction<FieldValues<Shape>>, "fields"> & { fields?: Shape },
): PluginAction<FieldValues<Shape>> {
  return action;
}
