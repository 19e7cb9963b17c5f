// The text of a turn. The instruction stands near the top and the next call at the end, where clients cut least.

import type { StepId } from "../actions/fields.ts";
import { placeOf } from "../engine/batch/foresight.ts";
import type { Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import type { Environment, RunState } from "../engine/state/run-state.ts";
import { type OpenTask, openTasks, StepContext } from "../engine/state/step-context.ts";
import { shortRunId } from "../shared/run-ids.ts";
import { hasEnded } from "../shared/run-status.ts";
import { textStart, toText } from "../shared/values.ts";
import { fitWithin } from "./budget.ts";
import { endingText, noticeLines } from "./ending.ts";
import { introduction } from "./introduction.ts";
import { previewLine } from "./preview.ts";
import { stepLines } from "./steps.ts";
import { type CardPlace, comeBack, type OwnCommand, waitingLines } from "./waiting.ts";

/** The name under which `get_execution` pages a long instruction. */
export const INSTRUCTION_VARIABLE = "#instruction";
const PAGED_VALUE_LENGTH = 2000;
/** Room for the lines that follow a first page. */
const CLOSING_LENGTH = 500;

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

/** The reply that introduces a run has its whole id. After that, the start of it will do. */
function nextCall({ origin, head }: RunState, introducesRun: boolean): string {
  return `run_workflow_step with execution_id ${introducesRun ? origin.id : shortRunId(origin.id)}, turn ${head.turn}`;
}

function closingLine(state: RunState, tasks: OpenTask<"model">[], result: string | undefined, call: string): string {
  const [first, another] = tasks;
  if (!first) return `${comeBack(state)} ${call}`;
  const keyed = (label: StepId): string =>
    `step_result as JSON text keyed by step id, {${JSON.stringify(toText(label))}: …}`;
  if (another)
    return `Do these in any order. Then ${call}, and ${keyed(first.task.label)}, or one at a time with step_id`;
  if (first.task.ahead) {
    const needy = [placeOf(first), ...first.task.ahead].find((step) => !step.rides_along);
    if (!needy) return `Do these in order. Then ${call}`;
    return `Do these in order. Then ${call}, and ${keyed(needy.label)}. If one fails, stop there, and send error with the results before it`;
  }
  // Gemini refuses an object, since the tool's schema says text.
  const wanted = result && /^(a )?JSON /.test(result) ? `${result}, as JSON text` : result;
  return `Then ${call}${wanted ? `, step_result: ${wanted}` : " and your step_result"}`;
}

function compose(state: RunState, options: TurnOptions, valueLength: number): string {
  const { head, origin } = state;
  const full = options.full || origin.state === "full";
  const allTasks = openTasks(state, "model");
  const tasks = allTasks.filter(({ task }) => (options.onlyTask ?? task.id) === task.id);
  const fresh = tasks.filter(({ task }) => full || (task.turn ?? head.turn) === head.turn);
  const stillOpen = tasks.filter((open) => !fresh.includes(open)).map(({ task }) => task.label);
  const introduced = workflowsToIntroduce(state, full);
  const isBatch = options.onlyTask === undefined && fresh[0]?.task.ahead !== undefined;
  const steps = stepLines(fresh, {
    isAlone: tasks.length === 1 && !isBatch,
    isBatch,
    hasTools: !options.withoutCall,
    full,
    valueLength,
  });
  const hasPreview = fresh.length > 0 && !isBatch;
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
    ...(hasPreview ? previewLine(allTasks, full || options.onlyTask !== undefined) : []),
    ...(options.withoutCall
      ? steps.result
        ? [`Answer with: ${steps.result}`]
        : []
      : [closingLine(state, tasks, steps.result, nextCall(state, introduced.includes(0)))]),
  ].join("\n");
}

/** A fresh chat may be the one that resumes or upgrades a run, so the reply takes nothing as known. */
export function isRetoldAfter({ type }: { type: string }): boolean {
  return type === "resume" || type === "upgrade";
}

/** The reply for a run as it stands: its open steps, what it waits for, or its ending. */
export function turnText(run: Run, options: TurnOptions): string {
  const state = inspect(run, options.environment);
  if (hasEnded(run.head.status)) return endingText(state, options.maxLength, options.full);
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
  const { origin } = state;
  return [
    start,
    `[The step goes on for ${whole.length - start.length} characters. Read all of it first: get_execution with execution_id ${origin.id}, variable "${INSTRUCTION_VARIABLE}", offset ${start.length}, and again with each next_offset]`,
    closingLine(state, openTasks(state, "model"), undefined, nextCall(state, true)),
  ].join("\n");
}
