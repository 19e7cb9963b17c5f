// The state machine that every dialect is read into.

import type { Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Json, JsonObject } from "../../shared/values.ts";

export interface Argument {
  name: string;
  value: Json;
  /** The Liquid condition that the argument is written under. */
  guard?: string;
}

type Work =
  | { kind: "prose"; text: string; keepsResult?: boolean }
  | { kind: "prompt" | "workflow"; name: string; args: Argument[] }
  | { kind: "shell"; command: string; workingDir?: string; env?: JsonObject }
  | { kind: "log" | "abort" | "ask"; text: string }
  | { kind: "set"; values: JsonObject }
  | { kind: "count"; name: string }
  | { kind: "wait"; duration: number | string }
  | { kind: "parallel"; branches: Action[][] }
  | { kind: "each"; items: string; concurrency?: number; body: Action[] };

export type Action = Work & {
  /** The variable that takes the result, besides `result`. */
  result?: string;
  condition?: string;
  timeoutMs?: number;
  ignoresErrors?: boolean;
};

export interface Transition {
  /** `undefined` ends the run. */
  to: string | undefined;
  label: string;
}

export interface State {
  name: string;
  kind?: "fork" | "join" | "choice";
  title?: string;
  actions: Action[];
  transitions: Transition[];
  isFinal?: boolean;
  /** It runs however the run ends. */
  isCleanup?: boolean;
  /** A loop in another state runs its actions. */
  isLoopBody?: boolean;
  retry?: Pick<Step, "error_handling" | "retry_count" | "retry_delay_ms" | "backoff">;
}

const MOST_TRANSITIONS = 10_000;

export class Machine {
  readonly states = new Map<string, State>();
  start?: string;
  /** In the dialect that ran, a failed action stops nothing: the transitions are followed all the same. */
  survivesFailure = false;
  /** The state for failures that nothing else handles. */
  errorState?: string;
  private readonly byLowerCase = new Map<string, State>();
  private transitionCount = 0;

  find(name: string | undefined): State | undefined {
    return name === undefined ? undefined : (this.states.get(name) ?? this.byLowerCase.get(name.toLowerCase()));
  }

  /** The state with exactly this name, made if it is new. */
  declare(name: string): State {
    const state = this.states.get(name) ?? { name, actions: [], transitions: [] };
    this.states.set(name, state);
    this.byLowerCase.set(name.toLowerCase(), state);
    if (this.states.size > LIMITS.steps) throw tooMany(LIMITS.steps, "states");
    return state;
  }

  connect(from: State, transition: Transition): void {
    if (++this.transitionCount > MOST_TRANSITIONS) throw tooMany(MOST_TRANSITIONS, "transitions");
    from.transitions.push(transition);
  }

  successors(state: State): State[] {
    return state.isFinal ? [] : state.transitions.flatMap(({ to }) => this.find(to) ?? []);
  }
}

function tooMany(limit: number, what: string): StepwiseError {
  return new StepwiseError(`The workflow has more than ${limit} ${what}. Split it into several.`);
}

/** An action and all those inside it. */
export function withInner(action: Action): Action[] {
  const inner = action.kind === "parallel" ? action.branches.flat() : action.kind === "each" ? action.body : [];
  return [action, ...inner.flatMap(withInner)];
}
