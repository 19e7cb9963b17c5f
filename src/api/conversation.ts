import type { UserQuestion } from "../actions/definition.ts";
import type { Run } from "../engine/data/run.ts";
import { inspect, pendingApprovals } from "../engine/inspect.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { openTasks } from "../engine/state/step-context.ts";
import { UNCUT } from "../render/budget.ts";
import { mediaNamed, mediaOfTurn } from "../render/extras.ts";
import { historyText, RESULT_VARIABLE } from "../render/history.ts";
import { callLines } from "../render/instruction.ts";
import { findValue, pageText } from "../render/paging.ts";
import { recapLines } from "../render/recap.ts";
import { positionOf } from "../render/run-view.ts";
import { isRetoldAfter, type TurnOptions, turnText } from "../render/turn.ts";
import type { CardPlace } from "../render/waiting.ts";
import type { StartRequest } from "../runtime/origin.ts";
import type { WaitOptions } from "../runtime/replies.ts";
import { RunError } from "../runtime/turns.ts";
import { type Caller, hasRole } from "../shared/caller.ts";
import { type ErrorCode, StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import type { Json, Media } from "../shared/values.ts";
import type { Answer, RunPosition } from "../types/runs.ts";
import { type Core, turnOptionsOf } from "./core.ts";
import { wholeResult } from "./history.ts";
import type { RunControl } from "./runs.ts";

/** What the user can be asked directly, in a form of the client's. */
export type UserForm = { task: number } & (
  | { kind: "approval"; message: string; takesChanges: boolean }
  | ({ kind: "input" } & UserQuestion)
);

/** What a model is told about a run. */
export interface Reply {
  position: RunPosition;
  text: string;
  /** The images and sounds of the values that it shows. */
  media?: Media[];
  form?: UserForm;
}

export interface ConversationOptions {
  /** Whether replies should carry a form where the run needs the user. */
  canAskUser?: boolean;
  /** The client cuts a longer reply, so even an instruction must be paged to fit. */
  longestReply?: number;
  /** Set where the host shows cards. */
  card?: CardPlace;
  hasLeft?(): boolean;
  /** `progress` only ever grows. */
  onProgress?(position: RunPosition, progress: number): void;
}

/** An error about one run. Its message may go on to show the step that is open. */
export class ReplyError extends StepwiseError {
  constructor(
    message: string,
    code: ErrorCode,
    readonly position: RunPosition,
  ) {
    super(message, code);
  }
}

function approvalForm(state: RunState): UserForm | undefined {
  const [approval] = pendingApprovals(state);
  if (!approval) return undefined;
  const heading = `${state.origin.workflows[0].workflow.name}, step ${approval.step_id}`;
  const message = [heading, approval.message, ...(approval.call ? callLines(approval.call, UNCUT) : [])].join("\n");
  return { kind: "approval", task: approval.task, message, takesChanges: approval.on_changes !== undefined };
}

function inputForm(state: RunState): UserForm | undefined {
  for (const { context, task } of openTasks(state, "model")) {
    const isNewWork = task.ask === "work" && task.turn === state.head.turn;
    const question = isNewWork && context.action.question?.(context.step, context.lookup);
    if (question) return { kind: "input", task: task.id, ...question };
  }
  return undefined;
}

/** One call of a model's about a run. All that it does shares one time limit. */
export class Conversation {
  private readonly wait: WaitOptions;

  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
    private readonly options: ConversationOptions = {},
  ) {
    const { hasLeft, onProgress } = options;
    const report = (run: Run): void => onProgress?.(positionOf(inspect(run)), run.seq);
    this.wait = { until: Date.now() + core.settings.maxWaitMs, hasLeft, onProgress: onProgress && report };
  }

  get timeLeft(): number {
    return this.wait.until - Date.now();
  }

  async start(request: StartRequest): Promise<Reply> {
    return this.reply(await this.core.runtime.start(this.caller, request, this.wait));
  }

  async answer(id: string, answer: Answer, turn: number | undefined): Promise<Reply> {
    try {
      return this.reply(await this.core.runtime.answer(this.caller, id, answer, turn, this.wait));
    } catch (error) {
      throw error instanceof RunError ? this.replyError(error) : error;
    }
  }

  async control(id: string, control: RunControl): Promise<Reply> {
    const full = isRetoldAfter(control);
    return this.reply(await this.core.runtime.control(this.caller, id, control, this.wait), { full });
  }

  /** Stores what the user typed for a step that asks them. */
  async supplyInput(id: string, task: number, value: Json): Promise<void> {
    await this.core.runtime.supplyInput(this.caller, id, value, { task });
  }

  /** Notes something in a run, for its next reply and its ending. */
  remark(id: string, text: string): Promise<void> {
    return this.core.runtime.remark(this.caller, id, text);
  }

  /** Carries a run on after turn `withheld` was put to the user and not to the model. */
  async pickUp(id: string, withheld: number, full: boolean): Promise<Reply> {
    return this.reply(await this.core.runtime.pickUp(this.caller, id, this.wait, withheld), { full });
  }

  /** The run in full, for a model that has lost its place. */
  async show(id: string): Promise<Reply> {
    return this.inFull(await this.core.runtime.show(this.caller, id));
  }

  /** The same, without a change to the run. */
  async read(id: string): Promise<Reply> {
    return this.inFull(await this.core.runtime.read(this.caller, id));
  }

  /** One page of a variable's text. */
  async page(id: string, variable: string, offset: number): Promise<Reply> {
    const run = await this.core.runtime.read(this.caller, id);
    const position = positionOf(inspect(run));
    const options = this.turnOptions();
    const value = variable.startsWith(RESULT_VARIABLE)
      ? await wholeResult(this.core.log, run.origin.id, Number(variable.slice(RESULT_VARIABLE.length)))
      : findValue(run, variable, options);
    const media = offset === 0 ? mediaNamed(inspect(run), variable) : [];
    return { position, text: pageText(value, variable, offset, options.maxLength), media };
  }

  /** The steps that were taken, from item number `offset` on. */
  async history(id: string, offset: number): Promise<Reply> {
    const run = await this.core.runtime.read(this.caller, id);
    const journal = (await this.core.log.outline(run.origin.id)).slice(0, run.seq);
    return {
      position: positionOf(inspect(run)),
      text: historyText(run, journal, offset, this.turnOptions().maxLength),
    };
  }

  private async inFull(run: Run): Promise<Reply> {
    if (hasEnded(run.head.status)) return this.reply(run, { full: true });
    const journal = await this.core.log.outline(run.origin.id);
    // The run may have moved on during the reading, and its values with it.
    const current = await this.core.log.load(run.origin.id);
    return this.reply(current, { full: true, preface: recapLines(current, journal) });
  }

  private turnOptions(): TurnOptions {
    const { longestReply, card } = this.options;
    const usual = { ...turnOptionsOf(this.core), card: hasRole(this.caller, "admin") ? card : undefined };
    return longestReply
      ? { ...usual, maxLength: Math.min(usual.maxLength, longestReply), pagesBeyond: longestReply }
      : usual;
  }

  private reply(run: Run, options: Partial<TurnOptions> = {}): Reply {
    const usual = this.turnOptions();
    const state = inspect(run, usual.environment);
    return {
      position: positionOf(state),
      text: turnText(run, { ...usual, ...options }),
      media: mediaOfTurn(state, options.full || run.origin.state === "full"),
      form: this.formFor(state),
    };
  }

  /** An approval is asked only when the model has nothing else to do. */
  private formFor(state: RunState): UserForm | undefined {
    if (!this.options.canAskUser) return undefined;
    if (state.head.status !== "waiting") return inputForm(state);
    return hasRole(this.caller, "admin") ? approvalForm(state) : undefined;
  }

  private replyError({ message, code, run, lead }: RunError): ReplyError {
    if (lead === undefined) return new ReplyError(message, code, positionOf(inspect(run)));
    const opening = `${message} ${lead}\n`;
    const { position, text } = this.reply(run, {
      maxLength: this.turnOptions().maxLength - opening.length,
      full: true,
    });
    return new ReplyError(opening + text, code, position);
  }
}
