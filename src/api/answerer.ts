import type { Answer, Approval, OpenStep } from "../types/runs.ts";
import type { Verdict } from "./runs.ts";

export interface Prompt {
  step: OpenStep;
  /** Why the answers to this step were refused so far. */
  refusals: string[];
}

/** A person who answers a run's steps. Giving nothing leaves the run unfinished. */
export interface Answerer {
  answer(prompt: Prompt): Promise<Answer | "cancel" | undefined>;
  decide(approval: Approval): Promise<Verdict | undefined>;
}
