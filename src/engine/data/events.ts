import type { AgentCall, Call } from "../../actions/definition.ts";
import type { StepId } from "../../actions/fields.ts";
import type { MemorySnapshot } from "../../actions/remember.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
import type { CallOutcome } from "../../types/calls.ts";
import type { Answer } from "../../types/runs.ts";
import type { Claim, Origin } from "./run.ts";

/** Where a call goes once the server has looked at it. `redacted` is the call as it may be shown, if it held a secret. */
export type Route =
  | { to: "model" }
  | { to: "approval"; call: Call }
  | { to: "refusal"; error: string }
  | { to: "server"; claim: Claim; quota?: { name: string; most: number }; redacted?: Call };

/** Why a reply is due, in which the model is told whatever has happened. */
export interface ReplyCause {
  /** Set where the model came to ask. */
  turn?: number;
  answer?: Answer;
  /** This turn was put to the user instead of the model, so what it held has yet to be told. */
  withheld?: number;
}

/** By workflow id. */
export type Memories = Record<string, MemorySnapshot>;

export interface Start {
  type: "start";
  origin: Origin;
  inputs: JsonObject;
  defaulted: string[];
  /** A workflow that has none here begins with the first values of its memory. */
  memories?: Memories;
  /** What made a trigger fire. */
  event?: JsonObject;
  is_held?: boolean;
}

export type RunEvent =
  | Start
  /** The runs that it was queued behind have ended. */
  | { type: "release"; memories?: Memories }
  | { type: "answer"; turn: number; answer: Answer }
  | ({ type: "reply" } & ReplyCause)
  /** Time has passed, or the engine had paused. */
  | { type: "tick" }
  | { type: "decision"; task: number; approved: boolean; by: string; comment?: string; changes?: string }
  /** The user answered a `wait_for_input` step directly, or a step that was left to them. `error` fails the latter. */
  | { type: "input"; task: number; value: Json; by: string; error?: string }
  /** With `borrows`, a step of the model's becomes that call first. */
  | { type: "route"; task: number; route: Route; borrows?: AgentCall }
  | ({ type: "outcome"; task: number } & CallOutcome)
  /** The process that claimed a call is gone. */
  | { type: "lost"; task: number; process: string }
  /** Something that happened outside the run, and that its readers should know. */
  | { type: "remark"; text: string }
  | Sighting
  | AlertChange
  | Control;

/** A client's hooks watch the open steps. They may have seen a tool used, or the run moved by this conversation. */
export type Sighting = { type: "sighting"; tool?: string; conversation?: string };

/** A process claims an alert, frees it from a claim that was cut off, or says what came of sending it. */
export type AlertChange = { type: "alert"; alert: number } & (
  | { claim: Claim }
  | { frees: string | undefined }
  | { settles: string | undefined; error?: string; is_final?: true; retry_after_ms?: number }
);

/** `by` names the person where one did it, from the command line or Studio. Otherwise the model did. */
export type Control = (
  | { type: "cancel" | "resume" }
  /** `may_approve` is set for a person who could also have passed the run's approvals. */
  | { type: "rewind"; to: string; may_approve?: true }
  | { type: "skip"; reason: string; step_id?: StepId }
  /** `workflows` takes the place of the origin's. The earlier sub-workflows keep their places in it. */
  | { type: "upgrade"; workflows: Origin["workflows"] }
) & { by?: string };
