import { printAside } from "../cli/output.ts";
import type { Answerer, Question } from "../cli/runner/answerer.ts";
import { Progress } from "../cli/runner/progress.ts";
import { UNCUT } from "../cli/runner/report.ts";
import { hasEnded, type Run } from "../engine/data/run.ts";
import { inspect, type PendingApproval, pendingApprovals } from "../engine/inspect.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { turnText } from "../render/turn.ts";
import type { StartRequest } from "../runtime/runs.ts";
import type { WaitOptions } from "../runtime/worker.ts";
import { localCaller } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { Service } from "./core.ts";

/** Turns count from 1, so this withholds none. */
const NO_TURN = 0;

function isAboutAnswer(error: unknown): error is StepwiseError {
  return error instanceof StepwiseError && (error.code === "invalid" || error.code === "conflict");
}

/** The approval that holds a run up, once the server has no call under way. */
function blockingApproval(run: Run): PendingApproval | undefined {
  const state = inspect(run);
  return run.head.paused || openTasks(state, "call").length > 0 ? undefined : pendingApprovals(state)[0];
}

/** Takes a stored run through the service until it ends, or until nobody here can take it further. */
export class LiveRun {
  private readonly caller = localCaller();
  private readonly progress: Progress;
  private hasAsked = false;

  constructor(
    private readonly service: Service,
    private readonly answerer: Answerer,
    private readonly stopped: AbortSignal,
  ) {
    this.progress = new Progress(service.store);
  }

  async start(request: StartRequest): Promise<Run> {
    return this.follow(await this.service.runs.start(this.caller, request, this.wait()));
  }

  async takeUp(id: string, reopens: boolean): Promise<Run> {
    const { runs } = this.service;
    if (reopens) return this.follow(await runs.control(this.caller, id, { type: "resume" }, this.wait()));
    return this.follow(await this.fireDueEvents(id));
  }

  private async follow(first: Run): Promise<Run> {
    for (let run = first; ; ) {
      await this.progress.report(run);
      if (hasEnded(run.head.status) || this.stopped.aborted) return run;
      const next = await this.advance(run);
      if (!next) return this.service.runs.read(this.caller, run.origin.id);
      run = next;
    }
  }

  private advance(run: Run): Promise<Run | undefined> {
    const [open] = openTasks(inspect(run), "model");
    if (open?.task.turn !== undefined) return this.ask(run, open);
    const approval = open ? undefined : blockingApproval(run);
    return approval ? this.askForDecision(run, approval) : this.fireDueEvents(run.origin.id);
  }

  private async ask(run: Run, open: OpenTask<"model">): Promise<Run | undefined> {
    const { runs } = this.service;
    const { id } = run.origin;
    const { task } = open;
    // What changed is recorded for the turn that opened a step, and a resumed run may have a new reader.
    const full = !this.answerer.hasMemory || !this.hasAsked || task.turn !== run.head.turn;
    const text = turnText(run, { full, withoutCall: true, maxLength: UNCUT, onlyTask: task.id });
    const refusals: Question["refusals"] = [];
    this.hasAsked = true;
    this.progress.announce(open);
    for (let { turn } = run.head; ; ) {
      const answer = await this.answerer.answer({ open, text, refusals });
      if (answer === undefined) return undefined;
      if (answer === "cancel") return runs.control(this.caller, id, { type: "cancel" }, this.wait());
      try {
        return await runs.answer(this.caller, id, { ...answer, step_id: task.label }, turn, this.wait());
      } catch (error) {
        if (!isAboutAnswer(error)) throw error;
        // The step may have timed out, or been answered elsewhere.
        const current = await this.fireDueEvents(id);
        if (!openTasks(inspect(current), "model").some((other) => other.task.id === task.id)) {
          printAside(`Step ${task.label} is no longer open, so its answer was not stored.`);
          return current;
        }
        refusals.push({ answer, reason: error.message });
        turn = current.head.turn;
      }
    }
  }

  private async askForDecision({ origin: { id } }: Run, approval: PendingApproval): Promise<Run | undefined> {
    const decision = await this.answerer.decide?.(approval);
    if (!decision) return undefined;
    await this.service.runs.decide(this.caller, id, decision, { task: approval.task }).catch((error) => {
      if (!isAboutAnswer(error)) throw error;
      printAside(`Step ${approval.step_id} is no longer waiting, so this decision was not stored.`);
    });
    return this.fireDueEvents(id);
  }

  private fireDueEvents(id: string): Promise<Run> {
    return this.service.runs.pickUp(this.caller, id, NO_TURN, this.wait());
  }

  /** Waits out calls and timers however long they take, but lets no timer keep an approval from being seen. */
  private wait(): WaitOptions {
    let hasLeft = false;
    const onProgress = (run: Run): void => {
      void this.progress.report(run);
      if (this.stopped.aborted || blockingApproval(run)) hasLeft = true;
    };
    return { until: Infinity, hasLeft: () => hasLeft, onProgress };
  }
}
