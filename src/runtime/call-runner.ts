import type { Route, RunEvent } from "../engine/data/events.ts";
import type { Claim, Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { type WorkableCall, workableCalls } from "../engine/ownership.ts";
import { openTasks } from "../engine/state/step-context.ts";
import type { CallOutcome, CallSite, Executor, Plan, PreparedCall } from "../executors/executor.ts";
import { messageOf } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { claimFor, isAbandoned } from "./claims.ts";
import type { Memory } from "./memory.ts";
import type { RunLog } from "./run-log.ts";
import { messageAbout, type Wording } from "./wording.ts";

interface Job {
  abort: AbortController;
  done: Promise<void>;
  /** It waits for its turn at an agent, and has claimed nothing. */
  isQueued: boolean;
  isBorrowed: boolean;
}

export interface CallSetup {
  log: RunLog;
  executor?: Executor;
  memory: Memory;
  wording: Wording;
}

function routeFor(plan: Plan, approved: boolean): Route {
  if (plan.to !== "server") return plan;
  return plan.needsApproval && !approved
    ? { to: "approval", call: plan.call }
    : { to: "server", claim: claimFor(plan), quota: plan.quota, redacted: plan.redacted };
}

function holdsClaim(run: Run, { id }: Claim): boolean {
  return openTasks(inspect(run), "call").some(({ task }) => task.claim?.id === id);
}

/** Makes the calls that runs have open. A call is claimed in the journal first, so no two processes make it. */
export class CallRunner {
  /** By run, then by task. */
  private readonly jobs = new Map<string, Map<number, Job>>();
  private isClosing = false;

  constructor(
    private readonly setup: CallSetup,
    private readonly onSettled: (runId: string) => void,
  ) {}

  isBusyWith(runId: string): boolean {
    return this.jobs.has(runId);
  }

  /** Whether a call of the run has begun here, and is not just queued. */
  isCalling(runId: string): boolean {
    return this.jobsOf(runId).some(({ isQueued }) => !isQueued);
  }

  /** How many runs have calls under way here. A queue at one agent must not keep other runs from their calls. */
  get load(): number {
    return [...this.jobs.keys()].filter((runId) => this.isCalling(runId)).length;
  }

  /** Resolves once the calls that are under way for a run have ended. */
  async settled(runId: string): Promise<void> {
    await Promise.all(this.jobsOf(runId).map(({ done }) => done));
  }

  /** Takes up a run's calls that nobody is making, and stops those that it no longer wants. */
  attend(run: Run, mayBegin: boolean): void {
    const { id } = run.origin;
    const open = workableCalls(this.setup.log.inspect(run));
    const jobs = this.jobs.get(id) ?? new Map<number, Job>();
    const wanted = new Set(open.map(({ task }) => task.id));
    for (const [taskId, { abort }] of jobs) if (!wanted.has(taskId)) abort.abort();
    for (const call of open) {
      const { id: taskId, claim } = call.task;
      if (this.isClosing || !mayBegin || jobs.has(taskId) || (claim && !isAbandoned(claim))) continue;
      const job: Job = {
        abort: new AbortController(),
        done: Promise.resolve(),
        isQueued: false,
        isBorrowed: !!call.borrows,
      };
      job.done = this.carryOut(id, call, job).finally(() => {
        jobs.delete(taskId);
        if (jobs.size === 0) this.jobs.delete(id);
        this.onSettled(id);
      });
      this.jobs.set(id, jobs.set(taskId, job));
    }
  }

  /** Lets the calls under way finish for a while, then stops them. A borrowed step goes back to its caller at once. */
  async close(graceMs: number): Promise<void> {
    this.isClosing = true;
    const jobs = [...this.jobs.keys()].flatMap((runId) => this.jobsOf(runId));
    for (const { abort, isQueued, isBorrowed } of jobs) if (isQueued || isBorrowed) abort.abort();
    const timer = setTimeout(() => {
      for (const { abort } of jobs) abort.abort();
    }, graceMs);
    await Promise.all(jobs.map(({ done }) => done));
    clearTimeout(timer);
  }

  private jobsOf(runId: string): Job[] {
    return [...(this.jobs.get(runId)?.values() ?? [])];
  }

  private async carryOut(runId: string, open: WorkableCall, job: Job): Promise<void> {
    const { id: task, claim } = open.task;
    const { signal } = job.abort;
    if (claim) {
      await this.record(runId, { type: "lost", task, process: claim.process }, signal);
      return;
    }
    const plan = await this.plan(open);
    const make = (): Promise<RunEvent | undefined> => this.claimAndMake(runId, open, plan, job);
    const ending = await (plan.to === "server" && plan.whenFree ? queued(plan.whenFree, make, job) : make());
    if (ending) await this.record(runId, ending, signal);
  }

  /** Gives the event that says what came of the call, if this process made it. */
  private async claimAndMake(
    runId: string,
    open: WorkableCall,
    plan: Plan,
    { abort: { signal } }: Job,
  ): Promise<RunEvent | undefined> {
    const { id: task, approved = false } = open.task;
    if (signal.aborted || this.isClosing) return undefined;
    const route = routeFor(plan, approved);
    const claimed = await this.record(runId, { type: "route", task, route, borrows: open.borrows }, signal);
    if (plan.to !== "server" || route.to !== "server" || !claimed || !holdsClaim(claimed, route.claim))
      return undefined;

    const outcome = await this.perform(plan, claimed, task, signal);
    const wasCutOff = signal.aborted && outcome.error !== undefined;
    return wasCutOff ? { type: "lost", task, process: route.claim.process } : { type: "outcome", task, ...outcome };
  }

  private async perform(plan: PreparedCall, run: Run, task: number, signal: AbortSignal): Promise<CallOutcome> {
    let outcome: CallOutcome | undefined;
    try {
      const prompt = plan.call.action === "agent" ? this.setup.wording.prompt(run, task) : undefined;
      outcome = await plan.perform(signal, prompt);
      checkSize(`The result of ${plan.label}`, outcome.result, LIMITS.valueBytes, "Ask for less at a time.");
      return outcome;
    } catch (error) {
      return { error: messageOf(error), usage: outcome?.usage };
    }
  }

  private async plan(open: WorkableCall): Promise<Plan> {
    const { executor, memory, wording } = this.setup;
    const { context, task, call } = open;
    if (call?.action === "remember") return memory.plan(open, call);
    // Only a bare tool name that no connector had is offered to a process that can make no calls.
    if (!call || !executor) return { to: "model" };
    const {
      step,
      action,
      state: { origin },
    } = context;
    const site: CallSite = {
      runId: origin.id,
      stepId: task.label,
      share: origin.server,
      timeoutMs: step.timeout_ms || undefined,
      action: step.action,
      output: step.output,
      needsTools: action.call !== undefined,
      messageOf: (text) => messageAbout(origin, { number: task.id, event: "notify", text }, wording),
    };
    return executor.plan(call, site).catch((error): Plan => ({ to: "refusal", error: messageOf(error) }));
  }

  /** Gives nothing where the run has moved on without the event. */
  private record(runId: string, event: RunEvent, signal: AbortSignal): Promise<Run | undefined> {
    // A write that seemed to fail may have landed. A claim must then be honoured, or nobody would make the call.
    const hasLanded = (run: Run): boolean =>
      event.type === "route" && event.route.to === "server" && holdsClaim(run, event.route.claim);
    return this.setup.log.commitPatiently(runId, (run) => (hasLanded(run) ? undefined : event), signal);
  }
}

/** Does work once its turn has come. A job that is stopped before then ends at once. */
function queued<T>(
  whenFree: NonNullable<PreparedCall["whenFree"]>,
  work: () => Promise<T>,
  job: Job,
): Promise<T | undefined> {
  job.isQueued = true;
  return new Promise((resolve, reject) => {
    job.abort.signal.addEventListener("abort", () => job.isQueued && resolve(undefined));
    const working = whenFree(() => {
      job.isQueued = false;
      return work();
    });
    working.then(resolve, reject);
  });
}
