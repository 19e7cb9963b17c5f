import { definitionOf, type Step } from "../actions/registry.ts";
import { type EntryOutline, entryOutline } from "../engine/data/journal-outline.ts";
import type { Run } from "../engine/data/run.ts";
import type { Decision } from "../engine/events/approvals.ts";
import { rewindPoints } from "../engine/events/rewind.ts";
import { type CallRecord, CallRecorder } from "../render/call-records.ts";
import { historyOf, type Receipt } from "../render/history.ts";
import { type JournalEntry, journalEntry } from "../render/journal-view.ts";
import { approvalOf, viewOf } from "../render/run-view.ts";
import type { StartRequest } from "../runtime/origin.ts";
import type { WaitOptions } from "../runtime/replies.ts";
import type { Choice, RunControl } from "../runtime/runtime.ts";
import type { Caller } from "../shared/caller.ts";
import type { RunStatus } from "../shared/run-status.ts";
import type { Json } from "../shared/values.ts";
import type { Page } from "../types/page.ts";
import type { Answer, Approval, Question, RunSearch, RunSummary, RunView } from "../types/runs.ts";
import { outlineOf } from "../workflow/outline.ts";
import type { Core } from "./core.ts";

export type StartOptions = Pick<StartRequest, "inputs" | "version" | "idempotencyKey">;
export type Verdict = Omit<Decision, "by">;
export type { RunControl };

export interface RunRecord {
  run: RunView;
  journal: JournalEntry[];
  calls: CallRecord[];
  history: Receipt[];
}

function bringsNewValue(step: Step): boolean {
  const action = definitionOf(step);
  if (action.hasIncidentalResult) return false;
  return Boolean(action.call ?? action.question ?? action.isForModel?.(step));
}

/** What a program or a person can do with runs. Each method gives the run as it then stands. */
export class Runs {
  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
  ) {}

  async start(workflow: string, options: StartOptions): Promise<RunView> {
    return this.view(await this.core.runtime.start(this.caller, { ...options, workflow }, this.waitOptions()));
  }

  async answer(id: string, answer: Answer, turn: number | undefined): Promise<RunView> {
    return this.view(await this.core.runtime.answer(this.caller, id, answer, turn, this.waitOptions()));
  }

  /** Takes in what has come due. A step that has opened meanwhile can then be answered. */
  async get(id: string): Promise<RunView> {
    return this.view(await this.core.runtime.show(this.caller, id));
  }

  /** Like `get`, once the server has done the work that it has in hand. */
  async wait(id: string): Promise<RunView> {
    return this.view(await this.core.runtime.pickUp(this.caller, id, this.waitOptions()));
  }

  /** The run, its journal and the server's calls, as they are stored. It changes nothing. */
  async read(given: string): Promise<RunRecord> {
    const { id } = (await this.core.runtime.read(this.caller, given)).origin;
    const recorder = new CallRecorder();
    const calls = new Set<CallRecord>();
    const journal: JournalEntry[] = [];
    const outline: EntryOutline[] = [];
    const run = await this.core.log.replay(id, (after, entry) => {
      outline.push(entryOutline(entry));
      journal.push(journalEntry(after.origin, entry));
      const call = recorder.take(after, entry);
      if (call) calls.add(call);
    });
    return { run: this.view(run), journal, calls: [...calls], history: historyOf(run.origin, outline) };
  }

  /** Does what this process can do for a run now. It waits for no timer and begins no turn. */
  async work(id: string): Promise<RunView> {
    const { origin } = await this.core.runtime.read(this.caller, id);
    return this.view(await this.core.worker.workUntilIdle(origin.id));
  }

  /** The latest step whose result could change where a run goes. */
  async rewindTarget(id: string): Promise<string | undefined> {
    const { origin } = await this.core.runtime.read(this.caller, id);
    const outline = outlineOf(origin.workflows[0].workflow);
    const steps = rewindPoints(await this.core.log.outline(origin.id)).flatMap((point) =>
      point.workflow === 0 ? (outline.find(point.step_id) ?? []) : [],
    );
    const target = steps.findLast(bringsNewValue) ?? steps[0];
    return target && String(target.id);
  }

  list(query: RunSearch = {}): Promise<Page<RunSummary>> {
    return this.core.runtime.list(this.caller, query);
  }

  /** Begins no turn, so a model that drives the run hears of it at its next call. */
  async decide(id: string, verdict: Verdict, which?: Choice): Promise<Approval> {
    return approvalOf(await this.core.runtime.decide(this.caller, id, verdict, which));
  }

  /** Gives a person's answer to a step that asks them. It begins no turn either. */
  async supplyInput(id: string, value: Json, which?: Choice): Promise<Question> {
    const { task: _, ...question } = await this.core.runtime.supplyInput(this.caller, id, value, which);
    return question;
  }

  /** Gives a person's result for a step that was left to them. */
  supplyResult(id: string, task: number, answer: Pick<Answer, "result" | "error">): Promise<void> {
    return this.core.runtime.supplyResult(this.caller, id, task, answer);
  }

  /** Begins no turn either. */
  async control(id: string, control: RunControl): Promise<RunStatus> {
    const run = await this.core.runtime.control(this.caller, id, { ...control, by: this.caller.name });
    return run.head.status;
  }

  /** Calls have their own time limits, so they are waited for to their end. */
  private waitOptions(): WaitOptions {
    return { until: Infinity, timersUntil: Date.now() + this.core.settings.maxWaitMs };
  }

  private view(run: Run): RunView {
    return viewOf(run, this.core.log.environment());
  }
}
