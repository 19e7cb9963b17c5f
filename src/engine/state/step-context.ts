import type { ActionDefinition } from "../../actions/definition.ts";
import { definitionOf, type Step } from "../../actions/registry.ts";
import { asLine, type Json, type Lookup } from "../../shared/values.ts";
import { type Outline, outlineOf, Sequence } from "../../workflow/outline.ts";
import type { Workflow } from "../../workflow/schema.ts";
import { digestOfText } from "../data/result-marks.ts";
import type { Frame, Pinned, Task } from "../data/run.ts";
import type { RunState } from "./run-state.ts";

export function variableKey(scope: number, name: string): string {
  return `${scope}:${name}`;
}

/** The memo's key for a line that a command printed, by which it is known wherever it has been copied to. */
export function printedKey(text: string): string | undefined {
  return asLine(text) === text ? undefined : `printed:${digestOfText(text)}`;
}

export function nameInKey(key: string): string {
  return key.slice(key.indexOf(":") + 1);
}

/** A frame with what surrounds it: its run, its workflow and the frames above it. */
export class StepContext {
  constructor(
    readonly state: RunState,
    readonly frame: Frame = state.head.root,
    readonly parent?: StepContext,
  ) {
    const filters = state.environment.extensions?.filters;
    if (filters) this.lookup.filters = filters;
    this.lookup.extrasOf = (name) => this.state.variables.get(this.keyOf(name) ?? "")?.extras;
    this.lookup.wasPrinted = (text) => this.state.memo.get(printedKey(text) ?? "") === true;
  }

  get pinned(): Pinned {
    const { workflows } = this.state.origin;
    return workflows[this.frame.workflow] ?? workflows[0];
  }

  get workflow(): Workflow {
    return this.pinned.workflow;
  }

  get outline(): Outline {
    return outlineOf(this.workflow);
  }

  get step(): Step {
    const step = this.outline.find(this.frame.at ?? undefined);
    if (!step) throw new Error(`Frame ${this.frame.id} is at no step`);
    return step;
  }

  get action(): ActionDefinition {
    return definitionOf(this.step);
  }

  /** The steps that this frame walks. */
  get sequence(): Sequence {
    const { role, closing, at } = this.frame;
    if (role === "workflow") return closing ? this.outline.cleanup : this.outline.main;
    if (role === "pass" && this.parent) return this.outline.bodyOf(this.parent.step.id);
    return new Sequence(at === null ? [] : [at]);
  }

  get children(): StepContext[] {
    return this.frame.block?.children.map((child) => new StepContext(this.state, child, this)) ?? [];
  }

  /** This context and those above it, innermost first. */
  get stack(): StepContext[] {
    return this.parent ? [this, ...this.parent.stack] : [this];
  }

  /** This context and all below it. */
  get tree(): StepContext[] {
    return this.frame.block ? [this, ...this.children.flatMap((child) => child.tree)] : [this];
  }

  /** The frame of the workflow, or sub-workflow, that this step is in. */
  get home(): StepContext {
    return this.frame.role === "workflow" || !this.parent ? this : this.parent.home;
  }

  /** The innermost loop pass within this workflow. */
  get pass(): { index: number; count?: number } | undefined {
    if (this.frame.role === "workflow") return undefined;
    if (this.frame.role !== "pass") return this.parent?.pass;
    return { index: this.frame.position + 1, count: this.parent?.frame.block?.count };
  }

  /** Whether this is one of several passes of a loop that are open at once. */
  get isConcurrentPass(): boolean {
    return this.frame.role === "pass" && (this.parent?.step.concurrency ?? 1) > 1;
  }

  /** Whether other steps can be open beside this one. */
  get overlaps(): boolean {
    return this.stack.some((outer) => outer.frame.role === "branch" || outer.isConcurrentPass);
  }

  /** Whether this step's workflow, or one that called it, has `enforce`. */
  get isEnforced(): boolean {
    return this.stack.some(({ workflow }) => workflow.enforce === true);
  }

  /** The key of the variable that a name means here. */
  keyOf(name: string): string | undefined {
    const keys = this.frame.scopes.map((scope) => variableKey(scope, name));
    return keys.find((key) => this.state.variables.get(key) !== undefined);
  }

  readonly lookup: Lookup = (name) => {
    const pass = name === "loop" ? this.pass : undefined;
    if (pass) return loopVariable(pass.index, pass.count);
    const key = this.keyOf(name);
    const variable = key === undefined ? undefined : this.state.variables.get(key);
    if (variable) this.state.onLookup?.(variable);
    return variable?.value;
  };
}

export function loopVariable(index: number, count?: number): Json {
  return { index, index0: index - 1, first: index === 1, ...(count !== undefined && { count, last: index === count }) };
}

export interface OpenTask<Kind extends Task["kind"] = Task["kind"]> {
  context: StepContext;
  task: Extract<Task, { kind: Kind }>;
}

/** Everything that a run waits for, in the workflow's order. */
export function openTasks<Kind extends Task["kind"]>(state: RunState, kind?: Kind): OpenTask<Kind>[] {
  const open: OpenTask<Kind>[] = [];
  for (const context of new StepContext(state).tree) {
    const { task } = context.frame;
    if (task && (!kind || task.kind === kind)) open.push({ context, task } as OpenTask<Kind>);
  }
  return open;
}
