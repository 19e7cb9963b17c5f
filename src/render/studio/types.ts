// What the API sends to the page.

import type { ActionIcon } from "../../actions/definition.ts";
import type { StepId } from "../../actions/fields.ts";
import type { Step } from "../../actions/registry.ts";
import type { ImportOutcome } from "../../catalog/import-workflow.ts";
import type { Ending, Task } from "../../engine/data/run.ts";
import type { VersionStatistics } from "../../engine/data/statistics.ts";
import type { PendingQuestion } from "../../engine/inspect.ts";
import type { Role } from "../../shared/caller.ts";
import type { Problem } from "../../shared/errors.ts";
import type { Listing, Revision } from "../../store/store.ts";
import type { Page } from "../../types/page.ts";
import type { RunSummary, StepError } from "../../types/runs.ts";
import type { ListedWorkflow, RunFigures, SavedWorkflow } from "../../types/workflows.ts";
import type { Doer } from "../../workflow/doers.ts";
import type { Edge } from "../../workflow/graph.ts";

export type { Listing, PendingQuestion, Revision, VersionStatistics };

export interface FieldSpec {
  name: string;
  kind: "text" | "prose" | "number" | "boolean" | "choice" | "step" | "steps" | "lines" | "arms" | "value" | "json";
  choices?: string[];
  hint?: string;
  /** The fields of an object, or of each object in a list. */
  parts?: FieldSpec[];
}

export interface StepLayout {
  /** The names of the fields that always show. */
  main: string[];
  /** Fields of a plugin or of this action alone, which come before any others of the same name. */
  specs: FieldSpec[];
}

export interface Forms {
  workflow: FieldSpec[];
  step: FieldSpec[];
  /** For each action, the names of its own fields. */
  actions: Record<string, string[]>;
  /** For each action, how its step's form is laid out. */
  layouts: Record<string, StepLayout>;
  /** The fields that any step may have. */
  common: string[];
}

export interface Session {
  name: string;
  role: Role;
  version: string;
  forms: Forms;
  /** This is `stepwise-mcp studio`, which takes no webhooks and runs only while someone wants the page. */
  isAlone: boolean;
  /** The address at which others reach Stepwise, where the configuration gives one. */
  publicUrl?: string;
}

export interface StudioPage<Item> extends Page<Item> {
  pageSize: number;
}

export interface LibraryPage extends StudioPage<ListedWorkflow> {
  tags: string[];
}

export interface DiagramNode {
  /** A step's id, or `#start`, `#end` or `#finally`, which no step can have. */
  id: string;
  shape: "step" | "group" | "terminal";
  icon?: ActionIcon;
  title: string;
  /** The group that it is drawn in. */
  parent?: string;
  step?: Step;
  /** Who does the step. */
  by?: Doer;
  /** The variables that the model is shown. With `seesAll`, those that can exist by then. */
  sees?: string[];
  seesAll?: boolean;
}

export interface Diagram {
  name: string;
  /** In reading order, each group before what it holds. */
  nodes: DiagramNode[];
  edges: Edge[];
}

export interface WorkflowDetail {
  revision: Revision;
  diagram: Diagram;
  figures: RunFigures;
  versions: VersionStatistics[];
  problems: string[];
}

export type RevisionSummary = Omit<Revision, "workflow"> & { version: string };

export interface ImportReply extends SavedWorkflow {
  outcome: ImportOutcome;
}

export interface Finding extends Problem {
  severity: "error" | "warning";
  step?: string;
  field?: string;
}

export interface Review {
  diagram: Diagram;
  findings: Finding[];
}

/** The start of a text. `rest` is the request that gives all of it, where it was cut. */
export interface Excerpt {
  text: string;
  length: number;
  rest?: string;
}

/** One thing that happened in a run. */
export type Moment = { index: number; seq: number; at: number } & MomentContent;
export type MomentContent =
  | { kind: "turn"; turn: number; title: string; text: string; step?: StepPlace }
  | { kind: "answer"; title: string; value?: Excerpt; ms: number; isFailure: boolean; refusal?: string }
  | { kind: "call"; title: string; value: Excerpt; isFailure: boolean }
  | { kind: "note"; title: string; isFailure?: boolean };

/** A step in one of a run's pinned workflows. */
export interface StepPlace {
  workflow: number;
  id: string;
}

export interface Passes {
  done: number;
  /** Unknown where a condition ends the loop. */
  total?: number;
}

export interface StepTrace {
  id: string;
  state: "done" | "skipped" | "failed" | "open" | "approval";
  visits: number;
  ms: number;
  error?: string;
  /** For a loop under way. */
  passes?: Passes;
}

export type StepUnderWay = Pick<StepTrace, "id" | "state" | "passes">;

/** The way that a run took through one workflow. */
export interface Path {
  steps: StepTrace[];
  edges: Pick<Edge, "from" | "to" | "kind">[];
}

export interface ApprovalRequest {
  task: number;
  step_id: StepId;
  message: string;
  /** The exact call, never cut. */
  call?: string;
  deadline?: number;
  /** Where a request for changes sends the run. */
  on_changes?: StepId;
}

export interface VariableRow {
  key: string;
  name: string;
  /** It belongs to a loop's pass or a sub-workflow. */
  isInner: boolean;
  /** Without one, the variable is gone. */
  value?: Excerpt;
}

/** Where a run stands, with the moments and variables that are new since the entry that the page has. */
export interface RunUpdate {
  seq: number;
  summary: RunSummary;
  turn: number;
  ending?: Ending;
  warnings: string[];
  open: (StepPlace & { kind: Task["kind"] })[];
  approvals: ApprovalRequest[];
  questions: PendingQuestion[];
  /** What its agents have taken, in words. It is empty where it has called none. */
  usage: string;
  /** It waits behind earlier runs of its trigger, and has taken no step. */
  isQueued: boolean;
  /** A step has opened that the model has yet to be shown. */
  awaitsModel: boolean;
  /** What the run needs that this server lacks. */
  missing: string[];
  handled: StepError[];
  canResume: boolean;
  rewindTargets: { to: string; title: string }[];
  /** By pinned workflow. Diagrams never change, so they are sent once. */
  paths: Path[];
  diagrams?: Diagram[];
  moments: Moment[];
  variables: VariableRow[];
}
