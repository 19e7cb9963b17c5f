// A dependency graph as steps. A failed node skips only what needs it, and fails the run once the rest is done.

import { type Block, type Flags, flaggedGroup, type Pools, parallelOf } from "./blocks.ts";
import { decidable } from "./fields.ts";
import { Prerequisites, type StagedNode, stagesOf, type Trigger } from "./stages.ts";

/** A node's use of another's result. It fails if that one failed, or was skipped though its result is needed. */
export interface Read {
  id: string;
  needsResult: boolean;
}

export interface DependentNode extends StagedNode {
  work: Block[];
  reads: Read[];
}

/** Keeps the condition of each closing check within the length of an expression. */
const NODES_PER_CHECK = 20;

class Lowering {
  /** A node that has been lowered and has no flags has succeeded, or the run would have ended. */
  private readonly flags = new Map<string, Flags>();

  constructor(
    private readonly prerequisites: Prerequisites,
    private readonly pools: Pools,
  ) {}

  stage(nodes: DependentNode[]): Block[] {
    const blocks = nodes.flatMap((node) => this.node(node, nodes.length > 1));
    return nodes.length > 1 ? [parallelOf(this.pools.ids.take(`${nodes[0]?.id}.parallel`), blocks)] : blocks;
  }

  /** The steps that fail the run for the failures that were put off. */
  closingChecks(): Block[] {
    const errors = [...this.flags].flatMap(([id, { error }]) => (error ? [{ id, error }] : []));
    const checks: Block[] = [];
    for (let start = 0; start < errors.length; start += NODES_PER_CHECK) {
      const some = errors.slice(start, start + NODES_PER_CHECK);
      const condition = some.map(({ error }) => `!exists(${error})`).join(" and ");
      const reports = some.map(({ id, error }) => `{% if ${error} %}Node ${id} failed: {{${error}}} {% endif %}`);
      checks.push([{ id: this.pools.ids.take("nodes.check"), action: "assert", condition, message: reports.join("") }]);
    }
    return checks;
  }

  private node(node: DependentNode, hasCompany: boolean): Block[] {
    const { id } = node;
    const { ids, variables } = this.pools;
    const clauses = new Set(node.triggers.flatMap((trigger) => this.clausesOf(trigger, id)));
    const work = [...this.readCheck(node), ...node.work];
    // Where nothing else would run after a failure, the run stops at the failed step, and can be resumed there.
    const putsOffFailure = !node.mayEndRun && (hasCompany || !this.prerequisites.isNeededByAllLater(id));
    if (clauses.size === 0 && !putsOffFailure) return work;
    const flags = {
      done: variables.take(`${id}_done`),
      error: putsOffFailure ? variables.take(`${id}_error`) : undefined,
    };
    this.flags.set(id, flags);
    const block = flaggedGroup(ids.take(`${id}.node`), work, flags);
    if (clauses.size > 0) block[0].if = decidable([...clauses].join(" and "), `Node ${id}`);
    return [block];
  }

  private succeeded(id: string): string[] {
    const done = this.flags.get(id)?.done;
    return done ? [`exists(${done})`] : [];
  }

  private notFailed(id: string): string[] {
    const error = this.flags.get(id)?.error;
    return error ? [`!exists(${error})`] : [];
  }

  private oneSucceeded(ids: string[]): string[] {
    const isCertain = ids.length === 0 || ids.some((id) => !this.flags.has(id));
    return isCertain ? [] : [`(${ids.flatMap((id) => this.succeeded(id)).join(" or ")})`];
  }

  private ruleClauses({ dependsOn, rule }: Trigger): string[] {
    switch (rule) {
      case "all_success":
        return dependsOn.flatMap((id) => this.succeeded(id));
      case "one_success":
        return this.oneSucceeded(dependsOn);
      case "none_failed_min_one_success":
        return [...dependsOn.flatMap((id) => this.notFailed(id)), ...this.oneSucceeded(dependsOn)];
      case "all_done":
        return [];
    }
  }

  private clausesOf(trigger: Trigger, dependent: string): string[] {
    const { when } = trigger;
    if (!when) return this.ruleClauses(trigger);
    const unsure = when.reads.filter((id) => !this.prerequisites.isNeededBy(id, dependent));
    return [...this.ruleClauses(trigger), ...unsure.flatMap((id) => this.notFailed(id)), `(${when.condition})`];
  }

  private readCheck({ id, reads }: DependentNode): Block[] {
    const unsure = reads.filter((read) => !this.prerequisites.isNeededBy(read.id, id));
    const clauses = new Set(
      unsure.flatMap((read) => (read.needsResult ? this.succeeded(read.id) : this.notFailed(read.id))),
    );
    if (clauses.size === 0) return [];
    const condition = decidable([...clauses].join(" and "), `Node ${id}`);
    const message = `Node ${id} reads the output of a node that did not succeed.`;
    return [[{ id: this.pools.ids.take(`${id}.reads`), action: "assert", condition, message }]];
  }
}

export function lowerDependencies(nodes: DependentNode[], pools: Pools): Block[] {
  const stages = stagesOf(nodes);
  const lowering = new Lowering(new Prerequisites(stages), pools);
  const blocks = stages.flatMap((stage) => lowering.stage(stage));
  return [...blocks, ...lowering.closingChecks()];
}
