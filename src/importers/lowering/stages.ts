// The order in which the nodes of a dependency graph run.

import { StepwiseError } from "../../shared/errors.ts";
import { listed } from "../loose.ts";

export type TriggerRule = "all_success" | "one_success" | "none_failed_min_one_success" | "all_done";

/** What must hold for a node to run. Otherwise it is skipped. */
export interface Trigger {
  /** The ids of the nodes that it waits for. */
  dependsOn: string[];
  rule: TriggerRule;
  /** A condition, and the nodes whose results that reads. */
  when?: { condition: string; reads: string[] };
}

export interface StagedNode {
  id: string;
  triggers: Trigger[];
  /** It holds a gate or a cancellation. So it runs alone, and its failure ends the run whatever else could go on. */
  mayEndRun?: boolean;
}

/** The nodes in stages. Those of one stage need nothing from one another, and keep the order that they were given in. */
export function stagesOf<Node extends StagedNode>(nodes: Node[]): Node[][] {
  const waitingFor = new Map<Node, number>();
  const dependents = new Map(nodes.map(({ id }): [string, Node[]] => [id, []]));
  for (const node of nodes) {
    const dependencies = new Set(node.triggers.flatMap(({ dependsOn }) => dependsOn));
    waitingFor.set(node, dependencies.size);
    for (const id of dependencies) dependents.get(id)?.push(node);
  }
  const positions = new Map(nodes.map((node, index) => [node, index]));
  const stages: Node[][] = [];
  let ready = nodes.filter((node) => waitingFor.get(node) === 0);
  while (ready.length > 0) {
    const together = ready.filter((node) => !node.mayEndRun);
    if (together.length > 0) stages.push(together);
    stages.push(...ready.filter((node) => node.mayEndRun).map((node) => [node]));
    const freed: Node[] = [];
    for (const dependent of ready.flatMap(({ id }) => dependents.get(id) ?? [])) {
      const left = (waitingFor.get(dependent) ?? 0) - 1;
      waitingFor.set(dependent, left);
      if (left === 0) freed.push(dependent);
    }
    ready = freed.sort((first, second) => (positions.get(first) ?? 0) - (positions.get(second) ?? 0));
  }
  const stuck = nodes.filter((node) => waitingFor.get(node) !== 0).map(({ id }) => id);
  if (stuck.length === 0) return stages;
  throw new StepwiseError(
    `These nodes can never start, since dependencies form a circle: ${listed(stuck)}. Remove one.`,
  );
}

/** Which nodes have succeeded whenever another one runs. A set of nodes is held as the bits of a number. */
export class Prerequisites {
  private readonly bits = new Map<string, bigint>();
  private readonly needs = new Map<string, bigint>();
  private readonly neededByAllLater = new Set<string>();

  constructor(stages: StagedNode[][]) {
    for (const [index, { id, triggers }] of stages.flat().entries()) {
      this.bits.set(id, 1n << BigInt(index));
      this.needs.set(
        id,
        triggers.reduce((all, trigger) => all | this.neededBy(trigger), 0n),
      );
    }
    let common = -1n;
    for (const stage of stages.toReversed()) {
      for (const { id } of stage) if (this.holds(common, id)) this.neededByAllLater.add(id);
      for (const { id } of stage) common &= this.needs.get(id) ?? 0n;
    }
  }

  isNeededBy(id: string, dependent: string): boolean {
    return this.holds(this.needs.get(dependent) ?? 0n, id);
  }

  /** Whether every node of a later stage is skipped unless this one succeeds. */
  isNeededByAllLater(id: string): boolean {
    return this.neededByAllLater.has(id);
  }

  private holds(set: bigint, id: string): boolean {
    return (set & (this.bits.get(id) ?? 0n)) !== 0n;
  }

  private neededBy({ dependsOn, rule }: Trigger): bigint {
    if (rule === "all_done" || dependsOn.length === 0) return 0n;
    const sets = dependsOn.map((id) => (this.bits.get(id) ?? 0n) | (this.needs.get(id) ?? 0n));
    return sets.reduce((all, set) => (rule === "all_success" ? all | set : all & set));
  }
}
