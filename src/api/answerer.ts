import type { Answer, Approval, OpenStep } from "../types/runs.ts";
import type { Verdict } from "./runs.ts";

/** After this many refused answers to one step, only someone at a terminal is asked again. */
export const MOST_REFUSALS = 3;

export interface Question {
  runId: string;
  step: OpenStep;
  /** When the step, a block around it or the workflow times out. */
  deadline: number;
  /** The answers to this step that were refused so far, and why. */
  refusals: { answer: Answer; reason: string }[];
}

/** Whoever answers a run's steps. Giving nothing leaves the run unfinished. */
export interface Answerer {
  /** Whether it remembers earlier steps, and so needs only what has changed. */
  readonly hasMemory: boolean;
  /** How long a step is kept from other processes while this works on it. A person holds none. */
  readonly timeoutMs?: number;
  answer(question: Question): Promise<Answer | "cancel" | undefined>;
  /** Only a person has this. */
  decide?(approval: Approval): Promise<Verdict | undefined>;
  close?(): void;
}
