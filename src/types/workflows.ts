// Workflows, as the API takes and gives them.

import type { Problem } from "../shared/errors.ts";
import type { Json, JsonObject } from "../shared/values.ts";
import type { Workflow } from "../workflow/schema.ts";

/** What a save came to. */
export interface SavedWorkflow {
  id: string;
  name: string;
  version: string;
  revision: number;
  reason?: string;
  /** The version that was current before. */
  previous_version?: string;
  /** What a person must do before the triggers start this revision. */
  trigger_notice?: string;
  warnings: string[];
}

export interface WorkflowReview {
  valid: boolean;
  errors: Problem[];
  warnings: Problem[];
}

/** Only ended runs count. */
export interface RunFigures {
  times_run: number;
  success_rate?: number;
  average_duration_ms?: number;
  last_run_at?: string;
}

export interface StoredWorkflow {
  id: string;
  revision: number;
  is_deleted: boolean;
  workflow: Workflow;
  metadata: RunFigures & { created_at: string; updated_at: string; created_by?: string };
}

export interface ListedWorkflow extends RunFigures {
  id: string;
  name: string;
  description?: string;
  goal?: string;
  version: string;
  revision: number;
  tags?: string[];
  inputs?: Workflow["inputs"];
  steps_count: number;
  created_at: string;
  updated_at: string;
  is_deleted: boolean;
  extends?: string;
  /** The file that it is served from. */
  source?: string;
}

export interface WorkflowHistory {
  id: string;
  name: string;
  /** The current version. */
  version: string;
  /** Oldest first. */
  history: {
    revision: number;
    version: string;
    saved_at: string;
    author?: string;
    reason?: string;
    changes: string[];
    /** The old and new values, cut, for the latest revisions. */
    details?: string[];
  }[];
  problems: string[];
}

export interface WorkflowQuery {
  filter?: {
    tags?: string[];
    name_contains?: string;
    created_after?: string;
    created_before?: string;
    min_success_rate?: number;
    is_deleted?: boolean;
  };
  sort?: { field?: "name" | "created_at" | "updated_at" | "times_run" | "success_rate"; order?: "asc" | "desc" };
  /** Words that must all occur in the name, description, goal or tags. */
  query?: string;
  limit?: number;
  offset?: number;
}

export interface WorkflowUpdate {
  /** Top-level fields to replace. Null removes one. */
  updates?: JsonObject;
  /** Changes to single steps: `{id, set}`, `{id, remove: true}` or `{after, insert}`. */
  step_edits?: Json[];
  increment_version?: boolean;
  reason?: string;
  /** The save is refused if the workflow has moved on from this revision. */
  expected_revision?: number;
}

/** An earlier version or revision to make current again. */
export interface RollbackTarget {
  version?: string;
  revision?: number;
  reason?: string;
}
