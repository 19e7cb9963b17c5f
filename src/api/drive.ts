import { FileRuns } from "../catalog/file-runs.ts";
import { findTarget } from "../catalog/files/target.ts";
import { nameClashes } from "../catalog/name-clashes.ts";
import type { Run } from "../engine/data/run.ts";
import { inspect, type PendingApproval, pendingApprovals } from "../engine/inspect.ts";
import { hasWorkUnderWay, missingHere } from "../engine/ownership.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { callOf } from "../engine/state/tasks.ts";
import { approvalOf, stepText, viewOf } from "../render/run-view.ts";
import { isAbandoned, isThisProcess } from "../runtime/claims.ts";
import type { WaitOptions } from "../runtime/replies.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { CLOSE_GRACE_MS } from "../runtime/worker.ts";
import type { Caller } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import type { JsonObject } from "../shared/values.ts";
import type { RunView } from "../types/runs.ts";
import type { Answerer, Prompt } from "./answerer.ts";
import type { Core } from "./core.ts";
import { Progress, type ProgressEvent } from "./progress.ts";
import type { RunControl } from "./runs.ts";

/** A file or a stored workflow to start, or a run to go on with. */
export type DriveTarget =
  { workflow: string; version?: string; inputs?: JsonObject } | { id: string; control?: RunControl };

export interface DriveOptions {
  /** Without one, the process's stand-in does the steps, and what needs a person leaves the run unfinished. */
  answerer?: Answerer;
  /** Leaves the run unfinished. */
  signal: AbortSignal;
  /** Hears of what accompanies the run, such as a file's warnings. */
  onNotice(...lines: string[]): void;
  onProgress?(event: ProgressEvent): void;
}

function isAboutAnswer(error: unknown): error is StepwiseError {
  return error instanceof StepwiseError && (error.code === "invalid" || error.code === "conflict");
}

/** The approval that holds a run up, once the server has no work under way. */
function blockingApproval(state: RunState): PendingApproval | undefined {
  return hasWorkUnderWay(state) ? undefined : pendingApprovals(state)[0];
}

/** A step that another process's stand-in is doing. */
function rivalCall(state: RunState): OpenTask<"call"> | undefined {
  return openTasks(state, "call").find((open) => {
    const call = callOf(open);
    const { claim } = open.task;
    return call?.action === "agent" && call.is_borrowed && claim && !isThisProcess(claim) && !isAbandoned(claim);
  });
}

/** Takes a run on until it ends, or until nobody here can take it further. */
export class Driver {
  private readonly runtime: Runtime;
  private readonly progress: Progress;
  private hasAsked = false;

  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
    private readonly options: DriveOptions,
  ) {
    this.runtime = core.runtime;
    this.progress = new Progress(core.store, options.onProgress);
  }

  async drive(target: DriveTarget): Promise<RunView> {
    const { worker, log } = this.core;
    const run = await this.follow(await this.open(target));
    if (!this.options.signal.aborted) return viewOf(await worker.sendAlerts(run), log.environment());
    await worker.close(CLOSE_GRACE_MS);
    return viewOf(await log.load(run.origin.id), log.environment());
  }

  private async open(target: DriveTarget): Promise<Run> {
    if ("id" in target) {
      const { id, control } = target;
      return control ? this.control(id, control) : this.catchUp(id);
    }
    const workflow = await findTarget(
      this.core.catalog,
      target.workflow,
      { version: target.version, abilities: this.core.editor.abilities },
      this.options.onNotice,
    );
    for (const clash of await nameClashes(this.core.catalog, target.workflow)) this.options.onNotice(clash);
    await new FileRuns(this.core.store, this.core.catalog).note(workflow);
    return this.runtime.start(this.caller, { workflow, inputs: target.inputs }, this.wait());
  }

  private async follow(first: Run): Promise<Run> {
    for (let run = first; ; ) {
      await this.progress.report(run);
      if (hasEnded(run.head.status) || this.options.signal.aborted) return run;
      const next = await this.advance(run);
      if (!next) return this.runtime.read(this.caller, run.origin.id);
      run = next;
    }
  }

  private async advance(run: Run): Promise<Run | undefined> {
    const { answerer, onNotice } = this.options;
    const { id } = run.origin;
    const state = this.core.log.inspect(run);
    if (state.missingFilters.length > 0) return undefined;
    const rival = this.rivalIn(run);
    if (rival) {
      const { claim, label } = rival.task;
      onNotice(`Process ${claim?.pid} on ${claim?.host} is doing step ${label}, so the run is left to it.`);
      return undefined;
    }
    const [open] = openTasks(state, "model");
    if (open && answerer) return open.task.turn === undefined ? this.catchUp(id) : this.ask(answerer, run, open);
    if (hasWorkUnderWay(state)) return this.catchUp(id);
    const [approval] = pendingApprovals(state);
    if (approval && answerer) return this.askForDecision(answerer, id, approval);
    const isStuck = open !== undefined || approval !== undefined || missingHere(state).length > 0;
    return isStuck ? undefined : this.catchUp(id);
  }

  /** A process that has calls of its own under way stays until they have ended. */
  private rivalIn(run: Run): OpenTask<"call"> | undefined {
    return this.core.worker.isBusyWith(run.origin.id) ? undefined : rivalCall(inspect(run));
  }

  private async ask(answerer: Answerer, run: Run, open: OpenTask<"model">): Promise<Run | undefined> {
    const { onNotice } = this.options;
    const { id } = run.origin;
    const { task, context } = open;
    // What changed is recorded for the turn that opened a step, and a resumed run may have a new reader.
    const full = !this.hasAsked || task.turn !== run.head.turn;
    const text = stepText(run, task.id, context.state.environment, full);
    const step = { id: task.label, action: context.step.action, text };
    const prompt: Prompt = { step, refusals: [] };
    this.hasAsked = true;
    this.progress.announce(open);
    for (let { turn } = run.head; ; ) {
      const answer = await answerer.answer(prompt);
      if (answer === undefined) return undefined;
      if (answer === "cancel") return this.control(id, { type: "cancel" });
      try {
        return await this.runtime.answer(this.caller, id, { ...answer, step_id: task.label }, turn, this.wait());
      } catch (error) {
        if (!isAboutAnswer(error)) throw error;
        // The step may have timed out, or been answered elsewhere.
        const current = await this.catchUp(id);
        if (!openTasks(inspect(current), "model").some((other) => other.task.id === task.id)) {
          onNotice(`Step ${task.label} is no longer open, so its answer was not stored.`);
          return current;
        }
        prompt.refusals.push(error.message);
        turn = current.head.turn;
      }
    }
  }

  private async askForDecision(answerer: Answerer, id: string, approval: PendingApproval): Promise<Run | undefined> {
    const verdict = await answerer.decide(approvalOf(approval));
    if (!verdict) return undefined;
    await this.runtime.decide(this.caller, id, verdict, { task: approval.task }).catch((error) => {
      if (!isAboutAnswer(error)) throw error;
      this.options.onNotice(`Step ${approval.step_id} is no longer waiting, so this decision was not stored.`);
    });
    return this.catchUp(id);
  }

  private control(id: string, control: RunControl): Promise<Run> {
    return this.runtime.control(this.caller, id, { ...control, by: this.caller.name }, this.wait());
  }

  private catchUp(id: string): Promise<Run> {
    return this.runtime.pickUp(this.caller, id, this.wait());
  }

  /** Waits out calls and timers however long they take, but lets no timer keep an approval from being seen. */
  private wait(): WaitOptions {
    let hasLeft = false;
    const onProgress = (run: Run): void => {
      void this.progress.report(run);
      hasLeft ||=
        this.options.signal.aborted || Boolean(blockingApproval(this.core.log.inspect(run)) ?? this.rivalIn(run));
    };
    return { until: Infinity, hasLeft: () => hasLeft, onProgress };
  }
}
