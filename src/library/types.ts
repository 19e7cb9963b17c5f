import type { Transport } from "@modelcontextprotocol/server";
import type { StepId } from "../actions/fields.ts";
import type { Plugin } from "../actions/plugin.ts";
import type { Role } from "../shared/caller.ts";
import type { Clock } from "../shared/clock.ts";
import type { Page } from "../types/page.ts";
import type { RunQuery, RunSummary, RunView } from "../types/runs.ts";
import type { TriggerReport } from "../types/triggers.ts";
import type {
  ListedWorkflow,
  RollbackTarget,
  SavedWorkflow,
  StoredWorkflow,
  WorkflowHistory,
  WorkflowQuery,
  WorkflowReview,
  WorkflowUpdate,
} from "../types/workflows.ts";

export interface StepwiseOptions {
  /** The data folder. With neither this nor `store`, it is the command line's: `$STEPWISE_DATA` or `~/.stepwise`. */
  data?: string;
  /** A `postgres://` URL, or `"memory"` for a store that lasts as long as the instance. */
  store?: string;
  /** A configuration file's path, or what it would hold. Otherwise it is `config.json` in the data folder. */
  config?: string | object;
  /** Lets the server run text commands in a shell. */
  allowShell?: boolean;
  plugins?: Plugin[];
  /** Where times and timers come from. `createTestClock` makes one that a test can move. */
  clock?: Clock;
  /** False keeps the instance to the runs that it touches. Otherwise it moves every run in the store that comes due. */
  worker?: boolean;
  /** Hears of trouble that no call is waiting for. Without it, that is a process warning. */
  onWarning?(message: string): void;
}

/** Wherever a `workflow` is named, give its id or its unique name. */
export interface WorkflowsApi {
  /** Saves a new workflow, given as an object or as text in any supported format. */
  create(definition: object | string, options?: { reason?: string }): Promise<SavedWorkflow>;
  /** Checks a workflow without saving it. */
  validate(definition: object | string): Promise<WorkflowReview>;
  /** The current revision, unless a version, a range of them or a revision is given. */
  get(workflow: string, options?: { version?: string; revision?: number }): Promise<StoredWorkflow>;
  list(query?: WorkflowQuery): Promise<Page<ListedWorkflow>>;
  /** Saves a new revision. */
  update(workflow: string, update: WorkflowUpdate): Promise<SavedWorkflow>;
  /** Refuses new runs. Updating `is_deleted` to false restores the workflow. */
  delete(workflow: string): Promise<SavedWorkflow>;
  versions(workflow: string): Promise<WorkflowHistory>;
  /** Makes an earlier version current again, as a new revision. */
  rollback(workflow: string, target: RollbackTarget): Promise<SavedWorkflow>;
  /** The guide to the workflow format that models read. */
  guide(topic?: string): Promise<string>;
}

export interface StartOptions {
  inputs?: object;
  /** A version, or a range of them. */
  version?: string;
  /** Starting a workflow again with the same key gives the first run, in any process. Other inputs are a `conflict`. */
  idempotencyKey?: string;
}

export interface AnswerOptions {
  /** The `turn` of the view that is being answered. It makes a repeat of this call harmless. */
  turn?: number;
  /** Which of several open steps is answered. It is the first unless set. */
  stepId?: StepId;
  /** Fails the step, for this reason. */
  error?: string | Error;
  /** Ends the run after this answer. */
  stop?: boolean;
}

export interface DecisionOptions {
  comment?: string;
  /** Which of several waiting steps is decided. */
  stepId?: StepId;
  /** The person who decided, for the run's record. It is this machine's user unless set. */
  by?: string;
}

/**
 * A method that changes a run resolves once the run needs an answer, waits for a person, or has ended. It waits for
 * the server's calls however long they take, and for timers that end within 40 seconds.
 */
export interface RunsApi {
  start(workflow: string, options?: StartOptions): Promise<RunView>;
  /** Gives an open step its result, which is any JSON. One that is refused is `invalid`, and the step stays open. */
  answer(id: string, result: unknown, options?: AnswerOptions): Promise<RunView>;
  /** The run as it stands now. */
  get(id: string): Promise<RunView>;
  /** The run once the server has done the work that it has in hand. */
  wait(id: string): Promise<RunView>;
  /** The most recently changed first. */
  list(query?: RunQuery): Promise<Page<RunSummary>>;
  /** Records a person's approval. Never let a model decide whether this is called. */
  approve(id: string, options?: DecisionOptions): Promise<RunView>;
  /** With `changes`, the run goes back to the approval's `on_changes` step, and does not fail. */
  deny(id: string, options?: DecisionOptions & { changes?: string }): Promise<RunView>;
  /** Stops the run. Its `finally` steps still run. */
  cancel(id: string): Promise<RunView>;
  /** Reopens a failed or early-ended run where it stopped. */
  resume(id: string): Promise<RunView>;
  /** Goes back to the moment before a step, named by its id or its checkpoint. */
  rewind(id: string, to: StepId): Promise<RunView>;
}

/** Triggers fire in any instance or server that has its worker on. Webhooks arrive through the fetch handler. */
export interface TriggersApi {
  /** The triggers of one workflow or of all, enabled or not. */
  list(workflow?: string): Promise<TriggerReport>;
  /** Records a person's consent to a workflow's triggers. Never let a model decide whether this is called. */
  enable(workflow: string, options?: { follow?: boolean }): Promise<TriggerReport>;
  disable(workflow: string): Promise<TriggerReport>;
}

/** Someone whom the mounting app has signed in. */
export interface AppUser {
  /** What revisions and approvals record. */
  name: string;
  /** What their runs belong to. It is the name unless set. */
  id?: string;
  /** `read` may look, `run` may also start and advance runs, and `admin` may also edit and approve. */
  role: Role;
}

export interface FetchHandlerOptions {
  /** The path under which the handler is mounted, such as `/stepwise`. */
  basePath?: string;
  /** The host names that requests may use, besides those of loopback. */
  allowedHosts?: string[];
  /** The sites whose pages may call `/mcp` from a browser, such as `https://app.example`. */
  allowedOrigins?: string[];
  /** Says who is calling, or nothing to refuse them. Without it, the configuration must have `tokens` or `oauth`. */
  authenticate?(request: Request): AppUser | undefined | Promise<AppUser | undefined>;
}

export interface Stepwise {
  readonly workflows: WorkflowsApi;
  readonly runs: RunsApi;
  readonly triggers: TriggersApi;
  /** Serves MCP to one client, over stdio unless a transport is given. */
  serveMcp(transport?: Transport): Promise<{ close(): Promise<void> }>;
  /** Makes a handler that serves MCP at `/mcp`, webhooks at `/hooks` and Studio at `/`, for another web app to mount. */
  createFetchHandler(options?: FetchHandlerOptions): Promise<(request: Request) => Promise<Response>>;
  /** Stops all work and lets go of the store, so that the process can exit. Open runs stay in the store. */
  close(): Promise<void>;
}
