import { approvalAction } from "../actions/approval.ts";
import type { BlockName } from "../actions/definition.ts";
import { lateValue, type StepId } from "../actions/fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import { ownValue } from "../actions/step-fields.ts";
import type { Workflow } from "./schema.ts";

/** As a target, this ends the workflow, unless a step has it as its id. */
export const END = "end";

/** The steps that run only inside this step's block. */
export function membersOf(step: Step): string[] {
  return ownValue<StepId[]>(step, "members")?.map(String) ?? [];
}

/** The step that this one runs again, if it does. */
export function repeatedBy(step: Step | undefined): string | undefined {
  const repeated = step && ownValue<StepId>(step, "repeated");
  return repeated === undefined ? undefined : String(repeated);
}

export function isBlock(step: Step | undefined, name: BlockName): boolean {
  return step !== undefined && definitionOf(step).block === name;
}

/** Whether the steps of this block can be open at the same time. */
export function runsSideBySide(block: Step): boolean {
  return isBlock(block, "parallel") || (isBlock(block, "loop") && (block.concurrency ?? 1) > 1);
}

/** An ordered list of step ids that finds a step's successor in constant time. */
export class Sequence {
  private readonly positions: Map<string, number>;

  constructor(readonly ids: string[]) {
    this.positions = new Map(ids.map((id, index) => [id, index]));
  }

  indexOf(id: string): number {
    return this.positions.get(id) ?? -1;
  }

  has(id: string): boolean {
    return this.positions.has(id);
  }

  after(id: string): string | undefined {
    return this.ids[this.indexOf(id) + 1];
  }
}

/** How a workflow's steps hang together. Ids are text here, since 3 and "3" name the same step. */
export class Outline {
  /** The steps that run in order: all that no loop, parallel block or `finally` owns. */
  readonly main: Sequence;
  readonly cleanup: Sequence;
  private readonly positions = new Map<string, number>();
  private readonly bodies = new Map<string, Sequence>();
  private readonly owners = new Map<string, Step>();
  private readonly retried = new Set<string>();
  private readonly handlers = new Set<string>();
  private changeTakers?: Set<Step | undefined>;

  constructor(readonly workflow: Workflow) {
    for (const [index, step] of workflow.steps.entries()) {
      this.positions.set(String(step.id), index);
      const members = membersOf(step);
      if (members.length > 0) this.bodies.set(String(step.id), new Sequence(members));
      for (const member of members) if (!this.owners.has(member)) this.owners.set(member, step);
      const repeated = repeatedBy(step);
      if (repeated !== undefined) this.retried.add(repeated);
      if (step.on_error !== undefined) this.handlers.add(String(step.on_error));
    }
    this.cleanup = new Sequence(workflow.finally?.map(String) ?? []);
    const ids = [...this.positions.keys()];
    this.main = new Sequence(ids.filter((id) => !this.owners.has(id) && !this.cleanup.has(id)));
  }

  /** A step's index in the workflow's list, or -1. */
  indexOf(id: StepId): number {
    return this.positions.get(String(id)) ?? -1;
  }

  find(id: StepId | undefined): Step | undefined {
    return id === undefined ? undefined : this.workflow.steps[this.indexOf(id)];
  }

  isEnd(id: StepId): boolean {
    return id === END && !this.positions.has(END);
  }

  bodyOf(id: StepId): Sequence {
    return this.bodies.get(String(id)) ?? new Sequence([]);
  }

  /** The loops and parallel blocks around a step, innermost first. */
  ownersOf(id: StepId): Step[] {
    const owners = new Set<Step>();
    let owner = this.owners.get(String(id));
    while (owner && !owners.has(owner)) {
      owners.add(owner);
      owner = this.owners.get(String(owner.id));
    }
    return [...owners];
  }

  /** The step after this one in its own list. The steps of a parallel block have none. */
  following(id: StepId): Step | undefined {
    const owner = this.owners.get(String(id));
    if (isBlock(owner, "parallel")) return undefined;
    const topLevel = this.cleanup.has(String(id)) ? this.cleanup : this.main;
    return this.find((owner ? this.bodyOf(owner.id) : topLevel).after(String(id)));
  }

  /** Where a person's request for changes at this approval leads, if it names a step. */
  changesTarget(step: Step): Step | undefined {
    return definitionOf(step).isGate
      ? this.find(lateValue(approvalAction.fields.on_changes, step.on_changes))
      : undefined;
  }

  /** Whether a request for changes can lead to this step. */
  takesChanges(id: StepId): boolean {
    this.changeTakers ??= new Set(this.workflow.steps.map((step) => this.changesTarget(step)));
    const step = this.find(id);
    return step !== undefined && this.changeTakers.has(step);
  }

  /** Whether a failure can lead to this step. */
  isHandler(id: StepId): boolean {
    return this.handlers.has(String(id)) || this.cleanup.has(String(id));
  }

  get hasRetries(): boolean {
    return this.retried.size > 0;
  }

  isRetried(id: StepId): boolean {
    return this.retried.has(String(id));
  }
}

const outlines = new WeakMap<Workflow, Outline>();

export function outlineOf(workflow: Workflow): Outline {
  const outline = outlines.get(workflow) ?? new Outline(workflow);
  outlines.set(workflow, outline);
  return outline;
}
