// What the API sends to the page.

import type { ActionIcon } from "../../actions/definition.ts";
import type { StepId } from "../../actions/fields.ts";
import type { Step } from "../../actions/registry.ts";
import type { ImportOutcome } from "../../catalog/import-workflow.ts";
import type { Visit } from "../../engine/data/journal.ts";
import type { Ending, Task } from "../../engine/data/run.ts";
import type { VersionStatistics } from "../../engine/data/statistics.ts";
import type { PendingQuestion } from "../../engine/inspect.ts";
import type { Role } from "../../shared/caller.ts";
import type { Problem } from "../../shared/errors.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { Listing, Revision } from "../../store/store.ts";
import type { Page } from "../../types/page.ts";
import type { AnsweredBy, RunSummary, RunView, StepError } from "../../types/runs.ts";
import type { ListedWorkflow, RunFigures, SavedWorkflow } from "../../types/workflows.ts";
import type { Doer } from "../../workflow/doers.ts";
import type { Edge } from "../../workflow/graph.ts";
import type { Input } from "../../workflow/schema.ts";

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

export interface ActionChoice {
  name: string;
  purpose: string;
  icon: ActionIcon;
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
  /** Every action, as it is offered to someone who adds a step. */
  choices: ActionChoice[];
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
  /** The agent's name, where one does the step. */
  agent?: string;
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
  /** Of the whole text, where that is known. */
  length?: number;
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

/** A step of the model's that a person does. */
export interface PersonStep {
  task: number;
  step_id: StepId;
  /** The goal, the rules, the instruction and the values, as a model would get them. Of a message, only its words. */
  text: string;
  /** A message only has to be read. A truth, a choice and a list answer a question of the server's. */
  wants: "result" | "message" | "truth" | "choice" | "list";
  /** For a choice, the steps that can come next. */
  options?: StepId[];
}

/** All that a run needs of a person now. */
export interface Requests {
  approvals: ApprovalRequest[];
  questions: PendingQuestion[];
  personSteps: PersonStep[];
}

export interface InboxItem extends Requests {
  summary: RunSummary;
}

/** A step that ended, and on whose word. */
export interface StepReceipt
  extends Pick<Visit, "outcome" | "by" | "at" | "ms" | "pass" | "error" | "reason" | "tools_seen" | "not_enforced"> {
  /** Its place in the run's history, from 1. */
  number: number;
  step: StepPlace;
  /** The step's id, after its workflow's name where that is a sub-workflow. */
  name: string;
  title: string;
  /** The name of the person or the agent. */
  who?: string;
  /** A mock stood in for whoever would do it. */
  isMocked?: boolean;
  /** Its agent's tokens and cost, in words. */
  usage?: string;
  /** Where a branch led. */
  wentTo?: string;
  /** For a command, its exit code and what it printed. */
  result?: Excerpt;
}

export type WorkflowName = Pick<ListedWorkflow, "id" | "name">;

/** What it takes to start a workflow. */
export interface RunForm {
  workflow: { id: string; name: string; version: string; description?: string };
  inputs: Record<string, Input>;
  /** The agents that this caller may choose. One with a fault cannot be used. */
  agents: { name: string; fault?: string }[];
  /** Other agents are configured, which only an admin may choose. */
  hasOtherAgents: boolean;
  answeredBy: AnsweredBy;
  /** The run that is being repeated, with its inputs whole. */
  earlier?: { version: string; inputs: JsonObject };
}

/** What came of a run with mocks. */
export interface MockReport extends Pick<RunView, "status" | "message" | "error" | "failed_step"> {
  diagram: Diagram;
  path: Path;
  receipts: StepReceipt[];
  /** How many steps it took. Only the first are among the receipts. */
  total: number;
  /** The steps that got a default result. */
  unmocked: StepId[];
  outputs: { name: string; text: string }[];
  warnings: string[];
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
export interface RunUpdate extends Requests {
  seq: number;
  summary: RunSummary;
  turn: number;
  ending?: Ending;
  warnings: string[];
  open: (StepPlace & { kind: Task["kind"] })[];
  answeredBy?: AnsweredBy;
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
