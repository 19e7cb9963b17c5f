import type { Answer } from "../../engine/data/events.ts";
import type { Decision } from "../../engine/events/approvals.ts";
import type { PendingApproval } from "../../engine/inspect.ts";
import type { OpenTask } from "../../engine/state/step-context.ts";

/** After this many refused answers to one step, only someone at a terminal is asked again. */
export const MOST_REFUSALS = 3;

export interface Question {
  open: OpenTask<"model">;
  text: string;
  /** The answers to this step that were refused so far, and why. */
  refusals: { answer: Answer; reason: string }[];
}

/** Whoever answers a run's steps. Giving nothing leaves the run unfinished. */
export interface Answerer {
  /** Whether it remembers earlier steps, and so needs only what has changed. */
  readonly hasMemory: boolean;
  answer(question: Question): Promise<Answer | "cancel" | undefined>;
  /** Only a person has this. */
  decide?(approval: PendingApproval): Promise<Omit<Decision, "by"> | undefined>;
  close?(): void;
}
