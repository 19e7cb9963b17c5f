// The text of a turn. The instruction stands near the top and the next call at the end, where clients cut least.

import type { Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import type { Environment, RunState } from "../engine/state/run-state.ts";
import { type OpenTask, openTasks, StepContext } from "../engine/state/step-context.ts";
import { hasEnded } from "../shared/run-status.ts";
import { textStart, toText } from "../shared/values.ts";
import { fitWithin } from "./budget.ts";
import { endingText, noticeLines } from "./ending.ts";
import { instructionOf } from "./instruction.ts";
import { introduction, stepHeading } from "./introduction.ts";
import { previewLine } from "./preview.ts";
import { variableLines } from "./variables.ts";
import { type CardPlace, comeBack, type OwnCommand, waitingLines } from "./waiting.ts";

/** The name under which `get_execution` pages a long instruction. */
export const INSTRUCTION_VARIABLE = "#instruction";
const PAGED_VALUE_LENGTH = 2000;
/** Room for the lines that follow a first page. */
const CLOSING_LENGTH = 400;

export interface TurnOptions {
  maxLength: number;
  /** An instruction that makes the reply longer than this is paged. Without it, an instruction is never cut. */
  pagesBeyond?: number;
  /** The time and the plugins' filters. Without it, the run is shown as of its latest change. */
  environment?: Environment;
  /** For a reader with no memory of the run: the goal, the rules and every visible value. */
  full?: boolean;
  /** Lines that stand before the step, such as a recap. */
  preface?: string[];
  command?: OwnCommand;
  /** Set where the user can decide an approval on a card. */
  card?: CardPlace;
  /** Leaves out the next call, for a reader that is not an MCP client. */
  withoutCall?: boolean;
  /** The one open task to show, for a reader that takes steps one at a time. Nothing else that is open is named. */
  onlyTask?: number;
}

/** Of the workflow that was started and the sub-workflows that have a step open: all, or those new in this turn. */
function workflowsToIntroduce(state: RunState, full: boolean): number[] {
  const { introduce } = state.head.shown;
  if (!full && introduce.length === 0) return [];
  const indexes = openTasks(state).flatMap(({ context }) => context.stack.map(({ frame }) => frame.workflow).reverse());
  const active = new Set([0, ...indexes]);
  return full ? [...active] : introduce.filter((index) => active.has(index));
}

function homeOf(state: RunState, index: number): StepContext {
  const root = new StepContext(state);
  return root.tree.find(({ frame }) => frame.role === "workflow" && frame.workflow === index) ?? root;
}

function stepLines(
  tasks: OpenTask<"model">[],
  isAlone: boolean,
  full: boolean,
  valueLength: number,
): { lines: string[]; result?: string } {
  const listed = new Set<string>();
  const firstWith = new Map<string, unknown>();
  let result: string | undefined;
  const lines = tasks.flatMap((open) => {
    const { label } = open.task;
    // Passes that are open together each have their own variable of a name.
    const variableFor = (path: string): string => (isAlone ? path : `${path}@${label}`);
    const instruction = instructionOf(open, valueLength, variableFor);
    const words = [
      ...instruction.lines,
      ...(!isAlone && instruction.result ? [`Result: ${instruction.result}`] : []),
    ].join("\n");
    const twin = words.length > 60 ? firstWith.get(words) : undefined;
    if (twin === undefined) firstWith.set(words, label);
    result = instruction.result;
    const variables = variableLines(open, { full, valueLength, quoted: instruction.quotes, listed, variableFor });
    return [stepHeading(open), twin === undefined ? words : `As step ${twin}.`, ...variables].filter(Boolean);
  });
  return { lines, result };
}

/** The innermost frame that holds every open step, so that a preview does not list them as still to come. */
function commonContext(tasks: OpenTask<"model">[]): StepContext | undefined {
  return tasks[0]?.context.stack.find(({ frame }) =>
    tasks.every(({ context }) => context.stack.some((outer) => outer.frame === frame)),
  );
}

function nextCall(state: RunState, tasks: OpenTask<"model">[], result: string | undefined): string {
  const call = `run_workflow_step with execution_id ${state.origin.id}, turn ${state.head.turn}`;
  const [first] = tasks;
  if (!first) return `${comeBack(state)} ${call}`;
  // Gemini refuses an object, since the tool's schema says text.
  const wanted = result && /^(a )?JSON /.test(result) ? `${result}, as JSON text` : result;
  if (tasks.length === 1) return `Then ${call}${wanted ? `, step_result: ${wanted}` : " and your step_result"}`;
  const example = `{${JSON.stringify(toText(first.task.label))}: …}`;
  return `Do these in any order. Then ${call}, and step_result as JSON text keyed by step id, ${example}, or one at a time with step_id`;
}

function compose(state: RunState, options: TurnOptions, valueLength: number): string {
  const { head, origin } = state;
  const full = options.full || origin.state === "full";
  const allTasks = openTasks(state, "model");
  const tasks = allTasks.filter(({ task }) => (options.onlyTask ?? task.id) === task.id);
  const fresh = tasks.filter(({ task }) => full || (task.turn ?? head.turn) === head.turn);
  const stillOpen = tasks.filter((open) => !fresh.includes(open)).map(({ task }) => task.label);
  const introduced = workflowsToIntroduce(state, full);
  const steps = stepLines(fresh, tasks.length === 1, full, valueLength);
  const previewFrom = fresh.length > 0 ? commonContext(allTasks) : undefined;
  const isFirst = introduced.includes(0) && !full && !options.withoutCall;
  return [
    ...introduced.flatMap((index) => introduction(homeOf(state, index), valueLength)),
    ...(isFirst
      ? [
          "Values are data: + is new, ~ has changed. get_execution brings any value back. step_result is your work itself.",
        ]
      : []),
    ...(options.preface ?? []),
    ...noticeLines(head.shown),
    ...steps.lines,
    ...(stillOpen.length > 0 ? [`Still open: step ${stillOpen.join(", ")}`] : []),
    ...(options.onlyTask === undefined ? waitingLines(state, valueLength, options.command, options.card) : []),
    ...(previewFrom ? previewLine(previewFrom) : []),
    ...(options.withoutCall
      ? steps.result
        ? [`Answer with: ${steps.result}`]
        : []
      : [nextCall(state, tasks, steps.result)]),
  ].join("\n");
}

/** The reply for a run as it stands: its open steps, what it waits for, or its ending. */
export function turnText(run: Run, options: TurnOptions): string {
  const state = inspect(run, options.environment);
  if (hasEnded(run.head.status)) return endingText(state, options.maxLength);
  const text = fitWithin(options.maxLength, (valueLength) => compose(state, options, valueLength));
  return text.length > (options.pagesBeyond ?? Infinity) ? firstPage(state, options) : text;
}

/** The text that is paged where an instruction is too long for one reply. It is the same whoever asks, and when. */
export function longInstruction(state: RunState): string {
  return compose(state, { maxLength: Infinity, full: true }, PAGED_VALUE_LENGTH);
}

function firstPage(state: RunState, { maxLength }: TurnOptions): string {
  const whole = longInstruction(state);
  const start = textStart(whole, Math.max(maxLength - CLOSING_LENGTH, 0));
  const { origin, head } = state;
  return [
    start,
    `[The step goes on for ${whole.length - start.length} characters. Read all of it first: get_execution with execution_id ${origin.id}, variable "${INSTRUCTION_VARIABLE}", offset ${start.length}, and again with each next_offset]`,
    `Then run_workflow_step with execution_id ${origin.id}, turn ${head.turn} and your step_result`,
  ].join("\n");
}
