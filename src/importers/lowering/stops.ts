// A graph whose run is at one node at a time. Where several plain edges leave a node, all their targets are to run,
// so a place in a run is a set of nodes still to do. Each such set becomes a stop. Without fan-out, a node has one.

import { LIMITS } from "../../shared/limits.ts";
import { SourceError } from "../source-error.ts";

export interface Edge {
  from: string;
  to: string;
  when?: string;
  cap?: number;
}

export interface Stop {
  node: string;
  /** The edges with a condition or a cap, in the order in which they are tried. */
  choices: { edge: Edge; stop: Stop }[];
  /** Where the run goes if it takes none of them. Without one, it ends. */
  otherwise?: Stop;
}

export function isPlain({ when, cap }: Edge): boolean {
  return when === undefined && cap === undefined;
}

export class Planner {
  private readonly outgoing = new Map<string, Edge[]>();
  private readonly reaches = new Map<string, number>();
  private readonly stops = new Map<string, { stop: Stop; waiting: string[] }>();

  constructor(edges: Edge[]) {
    for (const edge of edges) {
      if (!this.outgoing.get(edge.from)?.push(edge)) this.outgoing.set(edge.from, [edge]);
    }
  }

  edgesFrom(node: string): Edge[] {
    return this.outgoing.get(node) ?? [];
  }

  /** Every stop that a run from `entry` can come to, the first one first. */
  plan(entry: string): Stop[] {
    this.stopFor([entry]);
    let ways = 0;
    // A Map's iterator also visits what is added on the way.
    for (const { stop, waiting } of this.stops.values()) {
      const edges = this.edgesFrom(stop.node);
      ways += edges.length + 1;
      if (ways > 2 * LIMITS.steps) throw new SourceError("The graph has too many ways through it. Split the workflow.");
      const judged = edges.filter(({ when }) => when !== undefined);
      const capped = edges.filter((edge) => edge.when === undefined && !isPlain(edge));
      stop.choices = [...judged, ...capped].map((edge) => ({ edge, stop: this.stopFor([...waiting, edge.to]) }));
      const rest = [...waiting, ...edges.filter(isPlain).map(({ to }) => to)];
      if (rest.length > 0) stop.otherwise = this.stopFor(rest);
    }
    return Array.from(this.stops.values(), ({ stop }) => stop);
  }

  private stopFor(nodes: string[]): Stop {
    const pending = [...new Set(nodes)];
    const key = JSON.stringify(pending.toSorted());
    const known = this.stops.get(key);
    if (known) return known.stop;
    // A node that leads to another reaches more than that one does, so a join waits for all that lead to it.
    const [node = "", ...waiting] = pending.sort((first, second) => this.reach(second) - this.reach(first));
    const stop = { node, choices: [] };
    this.stops.set(key, { stop, waiting });
    return stop;
  }

  private reach(start: string): number {
    const known = this.reaches.get(start);
    if (known !== undefined) return known;
    const reached = new Set([start]);
    for (const node of reached) for (const { to } of this.edgesFrom(node)) reached.add(to);
    this.reaches.set(start, reached.size);
    return reached.size;
  }
}
