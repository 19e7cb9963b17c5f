// The steps of a turn, each with its heading, its instruction and its values.

import { stepsAhead } from "../engine/batch/foresight.ts";
import { passLimit } from "../engine/blocks/loop.ts";
import { maySkip } from "../engine/events/skip.ts";
import type { OpenTask, StepContext } from "../engine/state/step-context.ts";
import { instructionOf } from "./instruction.ts";
import { variableLines } from "./variables.ts";

const OPTIONAL = "This step is optional: control_execution can skip it, with a reason, once it is the open one.";

export interface StepOptions {
  /** Its result is asked for in the reply's last line. */
  isAlone: boolean;
  /** The steps that were foreseen follow the open one. */
  isBatch: boolean;
  /** The reader is a model that can call the tools. */
  hasTools: boolean;
  full: boolean;
  valueLength: number;
}

function passText(context: StepContext): string[] {
  const { pass } = context;
  const loop = context.stack.find(({ frame }) => frame.role === "pass")?.parent;
  if (!pass || !loop?.frame.block) return [];
  const limit = passLimit(loop.step, loop.frame.block);
  const isExact = pass.count !== undefined && (loop.step.while ?? loop.step.until) === undefined;
  return [`pass ${pass.index} of ${isExact ? "" : "at most "}${Math.min(limit, pass.count ?? limit)}`];
}

function placeText({ context, task }: OpenTask<"model">): string {
  const { step, outline, workflow, pass } = context;
  // In a loop, "2 of 2" would read as the last step, so there the passes tell the progress.
  if (pass) return String(task.label);
  const position = `${outline.indexOf(step.id) + 1} of ${workflow.steps.length}`;
  return position.startsWith(`${task.label} `) ? position : `${task.label} (${position})`;
}

export function stepHeading(open: OpenTask<"model">): string {
  const { context } = open;
  const where = [
    ...(context.home.parent ? [`in "${context.workflow.name}"`] : []),
    ...passText(context),
    ...(context.stack.some(({ frame }) => frame.closing) ? ["clean-up"] : []),
  ];
  return `Step ${placeText(open)}: ${context.step.action}${where.length > 0 ? ` (${where.join(", ")})` : ""}`;
}

/** The open step, and then those that its turn foresaw. */
export function* batchOf(open: OpenTask<"model">): Generator<OpenTask<"model">> {
  yield open;
  let left = open.task.ahead?.length ?? 0;
  for (const next of left > 0 ? stepsAhead(open) : []) {
    yield next;
    if (--left === 0) return;
  }
}

export function stepLines(tasks: OpenTask<"model">[], options: StepOptions): { lines: string[]; result?: string } {
  const { isAlone, isBatch, full, valueLength } = options;
  const listed = new Set<string>();
  const firstWith = new Map<string, unknown>();
  const lines: string[] = [];
  let result: string | undefined;
  for (const open of isBatch && tasks[0] ? batchOf(tasks[0]) : tasks) {
    const { label } = open.task;
    const isAhead = !tasks.includes(open);
    // Passes that are shown together each have their own variable of a name.
    const variableFor = (path: string): string => (isAlone ? path : `${path}@${label}`);
    const instruction = instructionOf(open, valueLength, variableFor);
    result = isBatch && open.context.action.hasIncidentalResult ? "none is needed" : instruction.result;
    const optional = options.hasTools && maySkip(open) ? [OPTIONAL] : [];
    const words = [...instruction.lines, ...optional, ...(!isAlone && result ? [`Result: ${result}`] : [])].join("\n");
    const twin = words.length > 60 ? firstWith.get(words) : undefined;
    if (twin === undefined) firstWith.set(words, label);
    const quoted = instruction.quotes;
    const variables = variableLines(open, { full, valueLength, quoted, listed, isAhead, variableFor });
    lines.push(...[stepHeading(open), twin === undefined ? words : `As step ${twin}.`, ...variables].filter(Boolean));
  }
  return { lines, result };
}
