import { randomInt } from "node:crypto";
import { v4 as uuid } from "uuid";
import type { Catalog } from "../catalog/catalog.ts";
import { type Pinnable, pinWorkflows } from "../catalog/pinning.ts";
import type { Answer, Control } from "../engine/data/events.ts";
import type { Entry } from "../engine/data/journal.ts";
import type { Origin, Run } from "../engine/data/run.ts";
import type { RunSummary } from "../engine/data/summary.ts";
import type { Decision } from "../engine/events/approvals.ts";
import { inspect, type PendingApproval, pendingApprovals } from "../engine/inspect.ts";
import { openTasks } from "../engine/state/step-context.ts";
import { type Caller, hasRole, requireRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { type Json, type JsonObject, ownField, shorten, toText } from "../shared/values.ts";
import type { Listing, RunFilter, Store } from "../store/store.ts";
import { resolveInputs } from "../workflow/inputs.ts";
import { type RunLog, unknownRun } from "./run-log.ts";
import { classifyTurn, RunError, type TurnKind } from "./turns.ts";
import type { WaitOptions, Worker } from "./worker.ts";

const LISTED_INPUT_LENGTH = 120;

export interface StartRequest {
  /** An id or a name, or a workflow that is not stored. */
  workflow: string | Pinnable;
  version?: string;
  inputs?: JsonObject;
  state?: Origin["state"];
  /** Opens a sub-workflow that does not exist as a step to be answered, for trying a workflow out. */
  allowMissing?: boolean;
}

/** A version 4 UUID of digits only. Every reply repeats it, and digits cost a quarter fewer tokens than hex. */
function newRunId(): string {
  const random = Uint8Array.from({ length: 16 }, () => randomInt(10) * 16 + randomInt(10));
  // With this byte's high digit at 0 or 1, the variant bits make it 8 or 9.
  random[8] = randomInt(2) * 16 + randomInt(10);
  return uuid({ random });
}

function listedInputs(inputs: JsonObject): JsonObject {
  const cut = (value: Json): Json =>
    toText(value).length > LISTED_INPUT_LENGTH ? shorten(toText(value), LISTED_INPUT_LENGTH) : value;
  return Object.fromEntries(Object.entries(inputs).map(([name, value]) => [name, cut(value)]));
}

/** Another caller's run looks like no run at all. */
function ownRun(caller: Caller, run: Run): Run {
  if (hasRole(caller, "admin") || run.origin.owner === caller.id) return run;
  throw unknownRun(run.origin.id);
}

/** Starts, advances and reads runs. A method that takes `Patience` gives the run as its reply should show it. */
export class Runs {
  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
    private readonly log: RunLog,
    private readonly worker: Worker,
  ) {}

  async start(caller: Caller, request: StartRequest, wait: WaitOptions): Promise<Run> {
    requireRole(caller, "run", "start a run");
    const { workflow, version, inputs: given = {}, state = "diff" } = request;
    const saved = typeof workflow === "string" ? await this.catalog.runnable(workflow, version) : workflow;
    const workflows = await pinWorkflows(this.catalog, saved, request.allowMissing);
    const inputs = resolveInputs(workflows[0].workflow, given);
    const defaulted = Object.keys(inputs).filter((name) => (ownField(given, name) ?? "") === "");
    const owner = caller.id === undefined ? {} : { owner: caller.id };
    const origin: Origin = {
      id: newRunId(),
      started_at: Date.now(),
      workflows,
      inputs: listedInputs(inputs),
      state,
      ...owner,
    };
    return this.worker.reply(await this.log.start({ type: "start", origin, inputs, defaulted }), wait);
  }

  async answer(caller: Caller, id: string, answer: Answer, turn: number | undefined, wait: WaitOptions): Promise<Run> {
    requireRole(caller, "run", "advance a run");
    const fix = "The step is still open: send a shorter result, or a path to a file.";
    checkSize("step_result", answer.result, LIMITS.valueBytes, fix);
    const seen: { run?: Run; turn?: TurnKind } = {};
    const committed = this.log.commit(
      id,
      async (run) => {
        seen.run = ownRun(caller, run);
        seen.turn = await classifyTurn(run, answer, turn, () => this.log.journal(id));
        return seen.turn.kind === "answer" ? { type: "answer", turn: turn ?? run.head.turn, answer } : undefined;
      },
      turn !== undefined,
    );
    const { run, entry } = await committed.catch((error) => {
      const isAboutAnswer = error instanceof StepwiseError && error.code === "invalid";
      throw isAboutAnswer && seen.run ? new RunError(error.message, seen.run) : error;
    });
    if (entry?.refusal) throw new RunError(entry.refusal, run);
    if (seen.turn?.kind === "repeat") return seen.turn.run;
    const isNewLook = seen.turn?.kind === "look" && (turn ?? run.head.turn) === run.head.turn && !run.head.answered;
    return this.worker.reply(run, wait, isNewLook ? { turn: run.head.turn, answer } : {});
  }

  /** Cancels, resumes or rewinds. Without `patience` a person did it, and the model hears at its next call. */
  async control(caller: Caller, id: string, control: Control, wait?: WaitOptions): Promise<Run> {
    requireRole(caller, "run", `${control.type} a run`);
    const { run } = await this.log.commit(
      id,
      (current) => ownRun(caller, current) && (wait ? control : { ...control, by: caller.name }),
    );
    return wait ? this.worker.reply(run, wait) : run;
  }

  /** Records a person's decision. Where several approvals wait, `which` must pick one. */
  async decide(
    caller: Caller,
    id: string,
    decision: Omit<Decision, "by">,
    which: Partial<Pick<PendingApproval, "task" | "step_id">> = {},
  ): Promise<PendingApproval> {
    requireRole(caller, "admin", "approve or deny a step");
    const { run } = await this.log.commit(id, () => ({ type: "tick" }));
    const pending = pendingApprovals(inspect(run));
    const chosen = pending.filter(
      ({ task, step_id }) => (which.task ?? task) === task && String(which.step_id ?? step_id) === String(step_id),
    );
    const [approval] = chosen;
    if (pending.length === 0) {
      throw new StepwiseError(`No approval is waiting in this run, which is ${run.head.status}.`, "conflict");
    }
    if (!approval || chosen.length > 1) {
      const steps = pending.map(({ step_id }) => step_id).join(", ");
      throw new StepwiseError(`The steps that wait for approval are: ${steps}. Choose one with --step.`, "conflict");
    }
    await this.log.commit(id, () => ({ type: "decision", task: approval.task, ...decision, by: caller.name }));
    return approval;
  }

  /** Stores what the user typed for a `wait_for_input` step. */
  async supplyInput(caller: Caller, id: string, task: number, value: Json): Promise<void> {
    requireRole(caller, "run", "answer a step");
    checkSize("The answer", value, LIMITS.valueBytes, "Give a shorter one.");
    await this.log.commit(id, (run) => ownRun(caller, run) && { type: "input", task, value, by: caller.name });
  }

  /** Carries a run on after turn `withheld` was put to the user and not to the model. */
  async pickUp(caller: Caller, id: string, withheld: number, wait: WaitOptions): Promise<Run> {
    requireRole(caller, "run", "advance a run");
    return this.worker.reply(await this.read(caller, id), wait, { withheld });
  }

  /** The run for a model that has lost its place. A step that opened meanwhile now counts as shown, so it can be answered. */
  async show(caller: Caller, id: string): Promise<Run> {
    const isUnshown = (run: Run): boolean =>
      openTasks(inspect(run), "model").some(({ task }) => task.turn === undefined);
    const isDriver = (run: Run): boolean => hasRole(caller, "run") && (run.origin.owner ?? caller.id) === caller.id;
    const { run } = await this.log.commit(id, (current) =>
      isDriver(ownRun(caller, current)) ? { type: "tick" } : undefined,
    );
    if (!isDriver(run) || !isUnshown(run)) return run;
    return (await this.log.commit(id, () => ({ type: "reply" }))).run;
  }

  /** The run as it is stored. */
  async read(caller: Caller, id: string): Promise<Run> {
    return ownRun(caller, await this.log.load(id));
  }

  async journal(caller: Caller, id: string): Promise<Entry[]> {
    await this.read(caller, id);
    return this.log.journal(id);
  }

  /** `workflow_id` may be a name. */
  async list(caller: Caller, filter: Omit<RunFilter, "owner">): Promise<Listing<RunSummary> & { total: number }> {
    const workflow = filter.workflow_id === undefined ? undefined : await this.catalog.latest(filter.workflow_id);
    const owner = hasRole(caller, "admin") ? undefined : (caller.id ?? "");
    return this.store.listRuns({ ...filter, workflow_id: workflow?.workflow_id, owner });
  }
}
