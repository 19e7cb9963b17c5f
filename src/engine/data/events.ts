import type { Call } from "../../actions/definition.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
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

export type RunEvent =
  | { type: "start"; origin: Origin; inputs: JsonObject; defaulted: string[] }
  | { type: "answer"; turn: number; answer: Answer }
  | ({ type: "reply" } & ReplyCause)
  /** Time has passed, or the engine had paused. */
  | { type: "tick" }
  | { type: "decision"; task: number; approved: boolean; by: string; comment?: string }
  /** The user answered a `wait_for_input` step directly. */
  | { type: "input"; task: number; value: Json; by: string }
  /** A process puts a step of the model's to an agent, in place of the one that `replaces` names. */
  | { type: "take"; task: number; claim: Claim; replaces?: string }
  | { type: "route"; task: number; route: Route }
  | { type: "outcome"; task: number; result?: Json; error?: string; redacted?: true }
  /** The process that claimed a call is gone. */
  | { type: "lost"; task: number; process: string }
  | Control;

/** `by` names the person where one did it, from the command line or Studio. Otherwise the model did. */
export type Control = ({ type: "cancel" | "resume" } | { type: "rewind"; to: string }) & { by?: string };
