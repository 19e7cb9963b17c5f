// Runs, as the API takes and gives them. Data is named as in the workflow format and the tools.

import type { Call } from "../actions/definition.ts";
import type { StepId } from "../actions/fields.ts";
import type { RunStatus } from "../shared/run-status.ts";
import type { Json, JsonObject } from "../shared/values.ts";
import type { Usage } from "./usage.ts";

export interface StepRef {
  /** The step's id. Where passes of a loop are open together it has the pass too, as in `check#2`. */
  id: StepId;
  action: string;
}

export interface OpenStep extends StepRef {
  /** All that is needed to do the step: the goal, the rules, the instruction and the values that it may see. */
  text: string;
}

/** Where a run stands. */
export interface RunPosition {
  id: string;
  status: RunStatus;
  /** Send it with an answer, and a repeat of that call cannot be taken for the next step's answer. */
  turn: number;
  steps: StepRef[];
}

export interface StepError {
  step_id: StepId;
  error: string;
}

/** A step that only a person can pass. */
export interface Approval {
  step_id: StepId;
  message: string;
  /** The exact call that the server will make, where that is what needs approval. */
  call?: Call;
  /** When the approval times out, as an ISO time. */
  deadline?: string;
  /** The step that a request for changes sends the run back to. Without it, changes cannot be asked for. */
  on_changes?: StepId;
}

/** A step that asks a person something. */
export interface Question {
  step_id: StepId;
  message: string;
  type: "string" | "number" | "boolean";
  hint?: string;
}

/** Whose word it is that a step was done. */
export type Witness = "server" | "person" | "agent" | "model";

/** A run as plain data. It is a copy: changing it changes nothing. */
export interface RunView extends RunPosition {
  workflow: { id: string; name: string; version: string; revision: number };
  /** While the run is `running`, the steps to answer. While it is `waiting`, those that it waits at. */
  steps: OpenStep[];
  approvals: Approval[];
  /** The steps that wait for a person's answer. */
  questions: Question[];
  /** The inputs and the saved results, each one whole. */
  variables: JsonObject;
  /** The names of the variables that are the workflow's outputs. */
  outputs: string[];
  /** What happened on the way here, such as a retry, and any work that was left undone. */
  notes: string[];
  /** What holds the run up in this process, such as a plugin that it lacks. */
  missing: string[];
  /** What its agents have taken so far, if it has called any. */
  usage?: Usage;
  /** How the run ended, in a sentence. */
  message?: string;
  /** Why the run failed, and at which step. */
  error?: string;
  failed_step?: StepId;
  /** The run was stopped with steps left. */
  ended_early?: true;
  /** The failures that `on_error` or `continue` absorbed. */
  handled?: StepError[];
  /** What may help a failed run. Some steps would only fail again if they were resumed. */
  remedy?: "resume" | "rewind";
}

/** The trigger that started a run. */
export interface RunTrigger {
  id: string;
  kind: "schedule" | "webhook" | "watch";
}

/** Who does the model's steps in a run that was started in Studio. */
export type AnsweredBy = { kind: "person" } | { kind: "agent"; name: string };

/** A run as a list shows it. */
export interface RunSummary {
  id: string;
  workflow_id: string;
  workflow_name: string;
  version: string;
  /** The caller who started it, where callers are authenticated. */
  owner?: string;
  trigger?: RunTrigger;
  /** Long values are cut. */
  inputs: JsonObject;
  status: RunStatus;
  step_id: StepId | null;
  needs_approval: boolean;
  /** A question, or a step that was left to a person, is open. */
  needs_answer?: true;
  ended_early?: true;
  /** Milliseconds since 1970. */
  started_at: number;
  updated_at: number;
}

export interface RunQuery {
  /** A workflow's id or name. */
  workflow_id?: string;
  status?: RunStatus;
  needs_approval?: boolean;
  /** 20 unless set. */
  limit?: number;
  offset?: number;
}

/** What Studio can narrow a list of runs by. */
export interface RunSearch extends RunQuery {
  /** Only the runs that need an approval or an answer. */
  needs_person?: boolean;
  /** Text in the inputs as lists have them, or `name=value` for the start of one input's value. */
  input?: string;
  /** Milliseconds since 1970. The first time is included, and the second is not. */
  started_from?: number;
  started_before?: number;
}

/** An answer to a step, as journals keep it. */
export interface Answer {
  result?: Json;
  error?: string;
  step_id?: StepId;
  /** Where several steps are open and the answer names none, it is for the first. */
  for_first_step?: true;
  /** Ends the run here. */
  stop?: true;
}
