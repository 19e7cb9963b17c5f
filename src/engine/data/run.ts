// A run is plain JSON, and these types are part of the stored format: add to them, never rename.

import type { AlertEvent, ServerShare } from "../../actions/abilities.ts";
import type { Ask } from "../../actions/definition.ts";
import type { Requirement } from "../../actions/extensions.ts";
import type { StepId } from "../../actions/fields.ts";
import type { RunStatus } from "../../shared/run-status.ts";
import type { Extras, Json, JsonObject } from "../../shared/values.ts";
import type { AnsweredBy, RunTrigger, StepError, Witness } from "../../types/runs.ts";
import type { Usage } from "../../types/usage.ts";
import type { Workflow } from "../../workflow/schema.ts";

/** A workflow as a run keeps it, merged with what it extends. */
export interface Pinned {
  id: string;
  revision: number;
  workflow: Workflow;
  /** For each sub-workflow step, the index of its workflow among the pinned ones. */
  calls: Record<string, number>;
  /** What its steps need from plugins. */
  requires?: Requirement[];
}

/** What never changes about a run, but that an upgrade replaces its workflows. */
export interface Origin {
  id: string;
  started_at: number;
  /** The workflow that was started, then its sub-workflows. */
  workflows: [Pinned, ...Pinned[]];
  /** The inputs with long values cut, for lists. The variables hold them whole. */
  inputs: JsonObject;
  state: "diff" | "full";
  /** A turn holds as many steps as can be foreseen. Without it, a turn holds those that are open. */
  pace?: "batch";
  owner?: string;
  /** For a run with an idempotency key: a digest of what was asked for, to tell a repeat from a reused key. */
  request_digest?: string;
  /** Settles which calls are the server's, for the life of the run. A run from format 1 has none. */
  server?: ServerShare;
  trigger?: RunTrigger;
  answered_by?: AnsweredBy;
  /** Every call is answered from mocks. */
  is_mock?: true;
}

export interface Variable {
  value: Json;
  extras?: Extras;
  /** Its extras count too. */
  bytes: number;
  /** Set where the model wrote the value itself: as an input, or in answer to a step. */
  author?: "input" | { step: StepId; turn: number };
  /** The step whose `save_fields` made it. */
  field_of?: StepId;
}

export interface StepTiming extends Usage {
  runs: number;
  failures: number;
  total_ms: number;
}

/** The parts of a run that grow. A journal entry holds only the rows that it changed. */
export interface Tables {
  /** By `scope:name`. Keys that start with `#` hold values that have no name, such as a loop's results so far. */
  variables: Record<string, Variable>;
  /** Variables that the model has yet to be told of. */
  unseen: Record<string, "+" | "~">;
  memo: Record<string, Json>;
  /** By `step:id`, for the steps of the workflow that was started. */
  timings: Record<string, StepTiming>;
}

/** Which process is making a call. It is in the journal before the call starts. */
export interface Claim {
  host: string;
  pid: number;
  process: string;
  /** Tells this claim from any other, so that a process knows its own after a write whose outcome was unknown. */
  id?: string;
  /** When the process began, which its threads have in common. */
  since?: number;
  expires_at: number;
  /** Read-only or idempotent, so safe to make again when its outcome is unknown. */
  repeatable: boolean;
  label: string;
}

/** A step that a turn showed before it was open. */
export interface Foreseen {
  label: StepId;
  step_id: StepId;
  action: string;
  pass?: number;
  /** It needs no result. */
  rides_along?: true;
  /** The keys of the variables that were shown with it. */
  shown?: string[];
}

export type Waiting =
  | {
      kind: "model";
      ask: Ask;
      question?: string;
      turn?: number;
      /** The turn since which it has been shown as the first of the steps that can be open beside it. */
      first_since?: number;
      refusals?: number;
      refused?: string;
      /** The rest of its batch, in order. */
      ahead?: Foreseen[];
    }
  | { kind: "approval"; for_call?: true }
  | { kind: "timer"; until: number; before_retry?: true }
  | { kind: "call"; approved?: true; claim?: Claim };

/** What a frame waits for. `label` is its `step_id` in replies. */
export type Task = Waiting & { id: number; label: StepId };

/** A step that `on_error` leads to, and the failure that it is to handle. */
export interface Handler {
  target: string;
  failure: StepError;
}

export type Outcome =
  | { kind: "done" }
  | { kind: "jump"; target: string; failure?: StepError }
  | { kind: "end"; message?: string }
  | { kind: "failed"; message: string; step_id?: StepId; final?: true }
  | { kind: "stopped"; reason: "cancelled" | "early" | "dropped" };

/** How far a frame has got with its current step. */
export interface Progress {
  started_at: number;
  attempt: number;
  /** Set once the step's `if` has held. */
  admitted?: true;
  deadline?: number;
  /** The model's answer to a condition or a list that the server asked for. */
  verdict?: Json;
  /** Whose word the step is, where that is not the server's. */
  by?: Exclude<Witness, "server">;
  /** The client's tools that the model has used. It is there once the client's hooks watch the step. */
  tools_seen?: string[];
}

/** A loop, parallel block, retry or sub-workflow under way. */
export interface Block {
  id: number;
  children: Frame[];
  started: number;
  /** How many items a loop has. */
  count?: number;
  /** The pass whose variables outlast a concurrent loop. */
  last_scope?: number;
  /** Why no more children start. */
  exit?: Outcome;
  /** Set once it is stopping short: the block as a resumed run takes it up. */
  resume?: Block;
}

/**
 * A position in a list of steps. Frames nest through blocks, so every path down from the root is a stack, and
 * loops, parallel blocks, retries and sub-workflows share one mechanism.
 */
export interface Frame {
  id: number;
  role: "workflow" | "pass" | "branch" | "retry";
  /** An index into the pinned workflows. */
  workflow: number;
  /** Where names are looked up, innermost first, and where new ones go. */
  scopes: number[];
  writes_to: number;
  /** Its place among its block's children, from 0. */
  position: number;
  at: string | null;
  progress?: Progress;
  task?: Task;
  block?: Block;
  /** The key of the variable that holds its latest result. */
  last?: string;
  skipped?: true;
  deadline?: number;
  /** How it will end once its block has wound down. */
  interrupt?: Outcome;
  /** How it will end once its `finally` steps are done. */
  closing?: Outcome;
  /** Handlers that have yet to run, where several steps failed side by side. */
  handlers?: Handler[];
  /** How it will end once those have run. */
  deferred?: Outcome;
  /** Set once it has failed or been stopped: the frame as a resumed run takes it up. */
  resume?: Frame;
  outcome?: Outcome;
}

/** What happened that the model should hear of. */
export interface Notices {
  notes: string[];
  /** How often the server made each call. */
  ran: { label: string; times: number }[];
  /** Pinned workflows whose goal and rules have not been sent yet. */
  introduce: number[];
}

/** What the latest reply told the model. */
export interface Shown extends Notices {
  changes: { task: number; key: string; mark: "+" | "~" }[];
  /** The steps in its preview, and how many of them, from the first, the reply before had named too. */
  preview?: { ids: string[]; known: number };
}

export interface Ending {
  message?: string;
  error?: string;
  failed_step?: StepId;
  ended_early?: true;
}

/** A step that the model was shown, and that closed without its answer. */
export interface Lapse {
  label: StepId;
  /** The latest turn that had it open. */
  turn: number;
  is_by_time: boolean;
}

/** Something that a channel has yet to be told. */
export interface Alert {
  id: number;
  channel: string;
  event: AlertEvent;
  /** The approvals or questions that it is about. */
  tasks?: number[];
  /** When it is to be sent, and how often that has failed. */
  at: number;
  failures?: number;
  claim?: Claim;
}

/** A time at which a run needs the server. The store offers the run to workers from then on. */
export interface Due {
  for: "time" | "steps" | "call" | "claim" | "alert" | "release";
  at: number;
  /** The ability that it takes, where not every process will do. */
  need?: string;
  /** The entry that brought it. */
  since: number;
}

/** Where a run stands. It is small, and every journal entry holds it whole. */
export interface Head {
  status: RunStatus;
  turn: number;
  updated_at: number;
  root: Frame;
  next_id: number;
  steps_taken: number;
  bytes: number;
  shown: Shown;
  /** Present while something has happened since the latest reply. */
  news?: Notices;
  /** The current turn has had its answer, and its reply is still to come. */
  answered?: true;
  /** The engine paused with steps ready, to let other runs have a go. */
  paused?: true;
  /** The time as of which those steps are to be taken. */
  paused_at?: number;
  /** It is queued behind an earlier run of its trigger, and has taken no step. */
  held?: true;
  /** A step waits for a person's answer. It is here for lists, which do not read the workflow's steps. */
  needs_answer?: true;
  /** Marks the conversation that last moved it, where the client has hooks. */
  conversation?: string;
  /** The version that it was upgraded to, for lists, which read only the first entry and the last. */
  version?: string;
  due?: Due[];
  alerts?: Alert[];
  /** Kept while an answer to one of their turns may still come. */
  lapsed?: Lapse[];
  /** It ended early, and the statistics count it as no success. In format 1 they did. */
  fell_short?: true;
  /** Work that was left undone, repeated in the ending. */
  warnings?: string[];
  ending?: Ending;
}

export interface Run {
  origin: Origin;
  /** The number of its latest journal entry, from 1. */
  seq: number;
  head: Head;
  tables: Tables;
}
