import { setTimeout as sleep } from "node:timers/promises";
import type { Route, RunEvent } from "../engine/data/events.ts";
import type { Claim, Run } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { workableCalls } from "../engine/ownership.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { callOf } from "../engine/state/tasks.ts";
import type { CallOutcome, Executor, Plan } from "../executors/executor.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { claimFor, isAbandoned } from "./claims.ts";
import type { RunLog } from "./run-log.ts";

const LONGEST_RETRY_MS = 500;

interface Job {
  abort: AbortController;
  done: Promise<void>;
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
    private readonly log: RunLog,
    private readonly executor: Executor | undefined,
    private readonly onSettled: (runId: string) => void,
  ) {}

  isBusyWith(runId: string): boolean {
    return this.jobs.has(runId);
  }

  /** How many runs have calls under way here. */
  get load(): number {
    return this.jobs.size;
  }

  /** Resolves once the calls that are under way for a run have ended. */
  async settled(runId: string): Promise<void> {
    await Promise.all([...(this.jobs.get(runId)?.values() ?? [])].map(({ done }) => done));
  }

  /** Takes up a run's calls that nobody is making, and stops those that it no longer wants. */
  attend(run: Run, mayBegin: boolean): void {
    const { id } = run.origin;
    const open = workableCalls(this.log.inspect(run));
    const jobs = this.jobs.get(id) ?? new Map<number, Job>();
    for (const [taskId, { abort }] of jobs) if (!open.some(({ task }) => task.id === taskId)) abort.abort();
    for (const call of open) {
      const { id: taskId, claim } = call.task;
      if (this.isClosing || !mayBegin || jobs.has(taskId) || (claim && !isAbandoned(claim))) continue;
      const abort = new AbortController();
      const done = this.carryOut(id, call, abort.signal).finally(() => {
        jobs.delete(taskId);
        if (jobs.size === 0) this.jobs.delete(id);
        this.onSettled(id);
      });
      this.jobs.set(id, jobs.set(taskId, { abort, done }));
    }
  }

  /** Lets the calls under way finish for a while, then stops them. */
  async close(graceMs: number): Promise<void> {
    this.isClosing = true;
    const jobs = [...this.jobs.values()].flatMap((byTask) => [...byTask.values()]);
    const timer = setTimeout(() => {
      for (const { abort } of jobs) abort.abort();
    }, graceMs);
    await Promise.all(jobs.map(({ done }) => done));
    clearTimeout(timer);
  }

  private async carryOut(runId: string, open: OpenTask<"call">, signal: AbortSignal): Promise<void> {
    const { id: task, claim, approved = false } = open.task;
    if (claim) {
      await this.record(runId, { type: "lost", task, process: claim.process }, signal);
      return;
    }
    const plan = await this.plan(runId, open);
    if (signal.aborted || this.isClosing) return;
    const route = routeFor(plan, approved);
    const claimed = await this.record(runId, { type: "route", task, route }, signal);
    if (plan.to !== "server" || route.to !== "server" || !claimed || !holdsClaim(claimed, route.claim)) return;

    const outcome = await plan
      .perform(signal)
      .then((given): CallOutcome => {
        checkSize(`The result of ${plan.label}`, given.result, LIMITS.valueBytes, "Ask for less at a time.");
        return given;
      })
      .catch((error): CallOutcome => ({ error: messageOf(error) }));
    const wasCutOff = signal.aborted && outcome.error !== undefined;
    await this.record(
      runId,
      wasCutOff ? { type: "lost", task, process: route.claim.process } : { type: "outcome", task, ...outcome },
      signal,
    );
  }

  private async plan(runId: string, open: OpenTask<"call">): Promise<Plan> {
    const { context, task } = open;
    const call = callOf(open);
    // Only a bare tool name that no connector had is offered to a process that can make no calls.
    if (!call || !this.executor) return { to: "model" };
    const site = {
      runId,
      stepId: task.label,
      share: context.state.origin.server,
      timeoutMs: context.step.timeout_ms || undefined,
    };
    return this.executor.plan(call, site).catch((error): Plan => ({ to: "refusal", error: messageOf(error) }));
  }

  /** Commits an event, waiting out a store that is down. Gives nothing where the run has moved on without it. */
  private async record(runId: string, event: RunEvent, signal: AbortSignal): Promise<Run | undefined> {
    for (let pause = 5; ; pause = Math.min(pause * 2, LONGEST_RETRY_MS)) {
      try {
        // A write that seemed to fail may have landed. A claim must then be honoured, or nobody would make the call.
        const hasLanded = (run: Run): boolean =>
          event.type === "route" && event.route.to === "server" && holdsClaim(run, event.route.claim);
        return (await this.log.commit(runId, (run) => (hasLanded(run) ? undefined : event))).run;
      } catch (error) {
        const isMoot = error instanceof StepwiseError && error.code !== "storage";
        if (isMoot || signal.aborted) return undefined;
        await sleep(pause);
      }
    }
  }
}
