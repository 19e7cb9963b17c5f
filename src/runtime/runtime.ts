import type { Catalog } from "../catalog/catalog.ts";
import { FileRuns } from "../catalog/file-runs.ts";
import { requireLockedRevisions } from "../catalog/lock-records.ts";
import { pinWorkflows } from "../catalog/pinning.ts";
import type { Control } from "../engine/data/events.ts";
import type { Run } from "../engine/data/run.ts";
import type { Decision } from "../engine/events/approvals.ts";
import { type PendingApproval, type PendingQuestion, pendingApprovals, pendingQuestions } from "../engine/inspect.ts";
import { needsTurn } from "../engine/presentation.ts";
import { isLeftToPerson } from "../engine/state/people.ts";
import { openTasks } from "../engine/state/step-context.ts";
import { type Caller, hasRole, requireRole } from "../shared/caller.ts";
import { callingRuns, refuseCallingRun } from "../shared/calling-runs.ts";
import { StepwiseError } from "../shared/errors.ts";
import { checkSize, LIMITS } from "../shared/limits.ts";
import { type Json, quoted } from "../shared/values.ts";
import type { Store } from "../store/store.ts";
import type { Page } from "../types/page.ts";
import type { Answer, RunSearch, RunSummary } from "../types/runs.ts";
import { requestDigest, runIdForKey, type StartRequest, startEvent } from "./origin.ts";
import type { Replies, WaitOptions } from "./replies.ts";
import { RunIds } from "./run-ids.ts";
import { type RunLog, unknownRun } from "./run-log.ts";
import type { Starter } from "./starter.ts";
import { classifyTurn, RunError, type TurnKind } from "./turns.ts";
import { upgradedWorkflows } from "./upgrade.ts";

const DEFAULT_RUNS_LISTED = 20;
/** Turns count from 1. */
const NO_TURN = 0;

function maySee(caller: Caller, { owner }: { owner?: string }): boolean {
  return hasRole(caller, "admin") || owner === caller.id;
}

/** Another caller's run looks like no run at all. */
function ownRun(caller: Caller, run: Run): Run {
  if (maySee(caller, run.origin)) return run;
  throw unknownRun(run.origin.id);
}

function requireFittingChanges({ approved, changes }: Omit<Decision, "by">): void {
  if (changes === undefined) return;
  checkSize("The changes", changes, LIMITS.valueBytes, "Give shorter ones.");
  if (changes.trim() === "")
    throw new StepwiseError("The changes are empty, so nothing was decided. Say what must change.");
  if (approved)
    throw new StepwiseError("An approval takes no changes, so nothing was decided. Deny it to ask for them.");
}

/** A control as a caller gives it. The revision that an upgrade goes to is looked up here. */
export type RunControl = Exclude<Control, { type: "upgrade" }> | { type: "upgrade"; by?: string };

function mayApprove(caller: Caller, { by }: RunControl): boolean {
  return (caller.isPerson === true || by !== undefined) && hasRole(caller, "admin");
}

/** Picks one of several steps that wait for a person. */
export type Choice = Partial<Pick<PendingApproval, "task" | "step_id">>;

function chosenOf<Pending extends Required<Choice>>(
  pending: Pending[],
  which: Choice,
  what: "approval" | "question",
  run: Run,
): Pending {
  if (pending.length === 0) {
    throw new StepwiseError(`No ${what} is waiting in this run. Its status is ${run.head.status}.`, "conflict");
  }
  const [chosen, another] = pending.filter(
    ({ task, step_id }) => (which.task ?? task) === task && String(which.step_id ?? step_id) === String(step_id),
  );
  if (chosen && !another) return chosen;
  const steps = pending.map(({ step_id }) => step_id).join(", ");
  const wanted = what === "approval" ? "approval" : "an answer";
  throw new StepwiseError(
    (names) => `The steps that wait for ${wanted} are: ${steps}. Choose one with ${names.stepOption}.`,
    "conflict",
  );
}

/** Starts, advances and reads runs. A method that takes `WaitOptions` gives the run as its reply should show it. */
export class Runtime {
  private readonly ids: RunIds;

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
    private readonly log: RunLog,
    private readonly replies: Replies,
    private readonly starter: Starter,
  ) {
    this.ids = new RunIds(store, log);
  }

  async start(caller: Caller, request: StartRequest, wait: WaitOptions): Promise<Run> {
    requireRole(caller, "run", "start a run");
    const run = (await this.startedBefore(caller, request)) ?? (await this.begin(caller, request));
    return this.replies.reply(run, wait);
  }

  /** Starts a run that no chat drives. It begins no turn, and the worker takes it on. */
  async launch(caller: Caller, request: StartRequest): Promise<Run> {
    requireRole(caller, "run", "start a run");
    return this.begin(caller, request);
  }

  async answer(
    caller: Caller,
    given: string,
    answer: Answer,
    turn: number | undefined,
    wait: WaitOptions,
  ): Promise<Run> {
    const id = await this.idToDrive(caller, given, "advance a run");
    const fix = "The step is still open: send a shorter result, or a path to a file.";
    checkSize("step_result", answer.result, LIMITS.valueBytes, fix);
    const seen: { run?: Run; turn?: TurnKind } = {};
    const committed = this.log.commit(
      id,
      async (run) => {
        seen.run = ownRun(caller, run);
        this.requireFilters(run);
        seen.turn = await classifyTurn(run, answer, turn, () => this.log.journal(id));
        return seen.turn.kind === "answer" ? { type: "answer", turn: turn ?? run.head.turn, answer } : undefined;
      },
      { namesTurn: turn !== undefined, isExpected: true },
    );
    const { run, entry } = await committed.catch((error) => {
      const isAboutAnswer = error instanceof StepwiseError && error.code === "invalid";
      throw isAboutAnswer && seen.run ? new RunError((names) => error.messageFor(names), error.code, seen.run) : error;
    });
    if (entry?.refusal) throw new RunError(entry.refusal, "invalid", run);
    if (seen.turn?.kind === "repeat") return seen.turn.run;
    const isNewLook = seen.turn?.kind === "look" && (turn ?? run.head.turn) === run.head.turn && !run.head.answered;
    return this.replies.reply(run, wait, isNewLook ? { turn: run.head.turn, answer } : {});
  }

  /** Without `wait` no turn begins, and the model hears at its next call. */
  async control(caller: Caller, given: string, control: RunControl, wait?: WaitOptions): Promise<Run> {
    const id = await this.idToDrive(caller, given, `${control.type} a run`);
    const { run } = await this.log.commit(id, async (current) => {
      ownRun(caller, current);
      if (control.type !== "cancel") this.requireFilters(current);
      if (control.type === "rewind") return { ...control, may_approve: mayApprove(caller, control) || undefined };
      if (control.type !== "upgrade") return control;
      const workflows = await upgradedWorkflows(caller, current, this.catalog, this.starter);
      if (!caller.isPerson) await requireLockedRevisions(this.store, workflows);
      return { ...control, workflows };
    });
    return wait ? this.replies.reply(run, wait) : run;
  }

  /** Records a person's decision. Where several approvals wait, `which` must pick one. */
  async decide(
    caller: Caller,
    given: string,
    decision: Omit<Decision, "by">,
    which: Choice = {},
  ): Promise<PendingApproval> {
    requireRole(caller, "admin", "approve or deny a step");
    const id = await this.idToDrive(caller, given, "approve or deny a step");
    requireFittingChanges(decision);
    const { run } = await this.log.commit(id, () => ({ type: "tick" }));
    const approval = chosenOf(pendingApprovals(this.log.inspect(run)), which, "approval", run);
    await this.log.commit(id, () => ({ type: "decision", task: approval.task, ...decision, by: caller.name }));
    return approval;
  }

  /** Stores what the user typed for a `wait_for_input` step. Where several wait, `which` must pick one. */
  async supplyInput(caller: Caller, given: string, value: Json, which: Choice = {}): Promise<PendingQuestion> {
    const id = await this.idToDrive(caller, given, "answer a step");
    checkSize("The answer", value, LIMITS.valueBytes, "Give a shorter one.");
    const { run } = await this.log.commit(id, (current) => ownRun(caller, current) && { type: "tick" });
    const question = chosenOf(pendingQuestions(this.log.inspect(run)), which, "question", run);
    await this.log.commit(id, () => ({ type: "input", task: question.task, value, by: caller.name }));
    return question;
  }

  /** Stores a person's result for a step that was left to them. An `error` fails the step. */
  async supplyResult(caller: Caller, given: string, task: number, { result = "", error }: Answer): Promise<void> {
    const id = await this.idToDrive(caller, given, "answer a step");
    checkSize("The result", result, LIMITS.valueBytes, "Give a shorter one.");
    await this.log.commit(id, (run) => ownRun(caller, run) && { type: "tick" });
    await this.log.commit(id, (run) => {
      this.requireFilters(run);
      const left = openTasks(this.log.inspect(run), "model").filter(isLeftToPerson);
      if (left.some((open) => open.task.id === task))
        return { type: "input", task, value: result, error, by: caller.name };
      throw new StepwiseError("That step does not wait for a person now. Open the run to see where it is.", "conflict");
    });
  }

  async remark(caller: Caller, given: string, text: string): Promise<void> {
    const id = await this.idToDrive(caller, given, "advance a run");
    await this.log.commit(id, (run) => ownRun(caller, run) && { type: "remark", text });
  }

  /** Carries a run on. `withheld` is a turn that was put to the user and not to the model. */
  async pickUp(caller: Caller, given: string, wait: WaitOptions, withheld: number = NO_TURN): Promise<Run> {
    const id = await this.idToDrive(caller, given, "advance a run");
    return this.replies.reply(await this.read(caller, id), wait, { withheld });
  }

  /** The run for a model that has lost its place. A step that opened meanwhile now counts as shown, so it can be answered. */
  async show(caller: Caller, given: string): Promise<Run> {
    const id = await this.wholeId(caller, given);
    const mayDrive = hasRole(caller, "run") && !callingRuns().includes(id);
    const isDriver = (run: Run): boolean => mayDrive && (run.origin.owner ?? caller.id) === caller.id;
    const { run } = await this.log.commit(id, (current) =>
      isDriver(ownRun(caller, current)) ? { type: "tick" } : undefined,
    );
    if (!isDriver(run) || !needsTurn(this.log.inspect(run))) return run;
    return (await this.log.commit(id, () => ({ type: "reply" }))).run;
  }

  /** The run as it is stored. */
  async read(caller: Caller, given: string): Promise<Run> {
    return ownRun(caller, await this.log.load(await this.wholeId(caller, given)));
  }

  /** Every method here takes the start of an id too. */
  wholeId(caller: Caller, given: string): Promise<string> {
    return this.ids.resolve(given, (origin) => maySee(caller, origin));
  }

  /** `workflow_id` may be a name. */
  async list(caller: Caller, filter: RunSearch): Promise<Page<RunSummary>> {
    const { workflow_id: reference } = filter;
    const subjects = reference === undefined ? [] : await new FileRuns(this.store, this.catalog).subjects(reference);
    const ids = subjects.map(({ id }) => id);
    const owner = hasRole(caller, "admin") ? undefined : (caller.id ?? "");
    return this.store.listRuns({
      ...filter,
      limit: filter.limit ?? DEFAULT_RUNS_LISTED,
      // An index has one workflow's runs in order, which a list of ids could not use.
      ...(ids.length > 1 ? { workflow_id: undefined, workflow_ids: ids } : { workflow_id: ids[0] }),
      owner,
    });
  }

  private async idToDrive(caller: Caller, given: string, deed: string): Promise<string> {
    requireRole(caller, "run", deed);
    const id = await this.wholeId(caller, given);
    refuseCallingRun(id);
    return id;
  }

  private async begin(caller: Caller, request: StartRequest): Promise<Run> {
    const { workflow, version } = request;
    const saved = typeof workflow === "string" ? await this.catalog.runnable(workflow, version) : workflow;
    const workflows = await pinWorkflows(this.catalog, saved);
    const mayBeEarlier = version !== undefined || workflows.length > 1;
    if (mayBeEarlier && !caller.isPerson) await requireLockedRevisions(this.store, workflows);
    const server = await this.starter.shareOf(workflows);
    const started = await this.starter.start(startEvent(caller, request, { workflows, server }, this.log.clock.now()));
    const run = started ?? (await this.startedBefore(caller, request));
    if (!run) throw new Error("A new run's id was taken");
    return run;
  }

  /** The run that an earlier start with the same idempotency key began. */
  private async startedBefore(caller: Caller, request: StartRequest): Promise<Run | undefined> {
    const { workflow, idempotencyKey: key } = request;
    if (key === undefined) return undefined;
    const saved = typeof workflow === "string" ? await this.catalog.latest(workflow) : workflow;
    const run = await this.log.find(runIdForKey(caller.id, saved.workflow_id, key));
    if (!run || run.origin.request_digest === requestDigest(request)) return run;
    const fault = `The idempotencyKey ${quoted(key)} started run ${run.origin.id} with other inputs or another version.`;
    throw new StepwiseError(`${fault} Use a new key for a new run.`, "conflict");
  }

  /** A template would come out wrong without its filter. */
  private requireFilters(run: Run): void {
    this.catalog.extensions.require("This run", this.log.inspect(run).missingFilters);
  }
}
