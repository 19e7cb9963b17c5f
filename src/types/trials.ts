import type { StepId } from "../actions/fields.ts";
import type { RunStatus } from "../shared/run-status.ts";

/** What a revision would have made of a recorded run. */
export interface ReplayedRun {
  execution_id: string;
  verdict: "same" | "differs" | "needs_answer";
  /** Where it differs from, or the step that has no answer. Null if it is the same, or would not start. */
  step_id: StepId | null;
  /** A sentence on what differs. A run that is the same has one where a call was edited. */
  reason?: string;
}

export interface ReplayReport {
  /** The most recently changed first. */
  runs: ReplayedRun[];
  /** How many runs the workflow has, of which these are the latest. */
  total: number;
  /** Runs that could not be read. */
  problems: string[];
}

export interface CaseResult {
  name: string;
  passed: boolean;
  failures: string[];
  /** There is none where the run could not be taken to its end. */
  status?: RunStatus;
  path: StepId[];
  /** The steps that got a default result. */
  unmocked: StepId[];
}

export interface TestFileResult {
  file: string;
  /** Why none of its cases could run. */
  error?: string;
  cases: CaseResult[];
}

/** What no case of any file reached in one workflow. */
export interface Coverage {
  workflow: string;
  steps: number;
  unreached_steps: StepId[];
  /** `if` is null for the way that is taken when no condition holds. */
  unreached_arms: { step_id: StepId; if: string | null; goto_step: StepId | null }[];
}

export interface TestReport {
  passed: number;
  /** A file that cannot be used counts as one. */
  failed: number;
  files: TestFileResult[];
  coverage: Coverage[];
}
