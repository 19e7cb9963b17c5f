import type { Run, Task } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { collected } from "../engine/state/block-rows.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { nameInKey, type OpenTask, openTasks, StepContext } from "../engine/state/step-context.ts";
import { readPath, storedFieldOf } from "../language/paths.ts";
import { StepwiseError } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { type Json, quoted, shorten, textStart } from "../shared/values.ts";
import { isBlock } from "../workflow/outline.ts";
import { STEP_TEXT_VARIABLE } from "./budget.ts";
import { finalVariables } from "./ending.ts";
import { leadingText } from "./large-values.ts";
import { batchOf } from "./steps.ts";
import { INSTRUCTION_VARIABLE, longInstruction, type TurnOptions, turnText } from "./turn.ts";

function variableNames(state: RunState): string[] {
  const keys = state.variables.entries().map(([key]) => key);
  return [...new Set(keys.filter((key) => !key.startsWith("#")).map(nameInKey))];
}

function taskNamedIn(variable: string, tasks: OpenTask[]): OpenTask | undefined {
  for (const open of variable.includes("@") ? tasks : []) {
    const shown: Iterable<{ context: StepContext; task: Task }> =
      open.task.kind === "model" ? batchOf(open as OpenTask<"model">) : [open];
    for (const step of shown) if (variable.endsWith(`@${step.task.label}`)) return step;
  }
  return undefined;
}

/** `name`, a path such as `a.b[0]`, or `name@step` for the variable as one of several open steps has it. */
export function findValue(run: Run, variable: string, options: TurnOptions): Json {
  const state = inspect(run);
  if (variable === STEP_TEXT_VARIABLE) return turnText(run, { maxLength: Infinity, environment: options.environment });
  if (variable === INSTRUCTION_VARIABLE) return longInstruction(inspect(run, options.environment));
  if (variable === "#names") return variableNames(state);
  const tasks = openTasks(state);
  const named = taskNamedIn(variable, tasks);
  const path = named ? variable.slice(0, variable.lastIndexOf("@")) : variable;
  const contexts = named ? [named.context] : [...tasks.flatMap(({ context }) => context.stack), new StepContext(state)];
  for (const { lookup } of contexts) {
    const value = readPath(path, lookup, storedFieldOf);
    if (value !== undefined) return value;
  }
  const leftBehind = state.variables.entries().findLast(([key]) => !key.startsWith("#") && nameInKey(key) === path);
  const stored = finalVariables(state).variables.get(path) ?? leftBehind?.[1];
  if (stored) return stored.value;
  const loop = contexts.find(
    (context) => context.frame.block && isBlock(context.step, "loop") && context.step.save_result_as === path,
  );
  if (loop?.frame.block) return collected(state, loop.frame.block).map((result) => result?.value ?? null);
  const names = variableNames(state);
  const message = `variable: the run has no ${quoted(variable)}.${didYouMean(path, names)} It has: ${shorten(names.join(", "), 500) || "none yet"}.`;
  throw new StepwiseError(message, "not_found");
}

/** One page of a value's text, as JSON within `maxLength`. */
export function pageText(found: Json, variable: string, offset: number, maxLength: number): string {
  const whole = leadingText(found, offset + maxLength);
  if (offset > whole.length) throw new StepwiseError(`offset: ${variable} has only ${whole.length} characters.`);
  const rest = whole.slice(offset);
  for (let length = maxLength; ; ) {
    const value = textStart(rest, length);
    const next = offset + value.length;
    const page = JSON.stringify({ name: variable, value, next_offset: next < whole.length ? next : null });
    if (page.length <= maxLength || length <= 2) return page;
    // Escapes make a page longer than its text, by an amount that only trying shows.
    length = Math.max(2, Math.floor((value.length * maxLength) / page.length) - 8);
  }
}
