// A run as its card in a chat shows it.

import type { RunStatus } from "../shared/run-status.ts";

export interface CardStep {
  title: string;
  state: "done" | "skipped" | "failed" | "open";
}

export interface CardApproval {
  /** Tells this request from any other of the run, such as a later one of the same step. */
  task: number;
  message: string;
  /** The exact call that the server will make, where that is what needs approval. */
  call?: string;
  /** Milliseconds since 1970. */
  deadline?: number;
  /** The person can send the work back with what must change. */
  takes_changes?: boolean;
  /** Decides this one request. A caller who may not approve gets none. */
  token?: string;
}

export interface RunCard {
  /** The length of the journal, which grows with every change. */
  seq: number;
  workflow: string;
  status: RunStatus;
  /** How many of the workflow's own steps are behind the run, and how many it has. */
  passed: number;
  total: number;
  /** The latest steps that ended, and then those that are open. */
  steps: CardStep[];
  approvals: CardApproval[];
  /** How the run ended. */
  ending?: string;
}

/** What the card's tools give it. */
export interface CardUpdate {
  /** Missing where the run has not changed. */
  card?: RunCard;
  /** What the card should say to the model for the user, after a decision. */
  go_on?: string;
}
