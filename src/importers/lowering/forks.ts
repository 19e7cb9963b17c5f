// Where the branches of a fork meet again.

export interface ForkingNode {
  kind?: string;
}

type Successors<Node> = (node: Node) => Node[];

function depthChange({ kind }: ForkingNode): number {
  if (kind === "fork") return 1;
  return kind === "join" ? -1 : 0;
}

/** The nodes that can follow, nearest first, each with the number of forks that are open on the way there. */
function walk<Node extends ForkingNode>(starts: Node[], fork: Node, successors: Successors<Node>): Map<Node, number> {
  const depths = new Map(starts.map((start) => [start, 0]));
  for (const [node, depth] of depths) {
    for (const next of successors(node)) {
      if (!depths.has(next) && next !== fork) depths.set(next, depth + depthChange(node));
    }
  }
  return depths;
}

/** A fork's own join, or else the first node that all of its branches reach. */
export function joinOf<Node extends ForkingNode>(fork: Node, successors: Successors<Node>): Node | undefined {
  const starts = successors(fork);
  const reached = [...walk(starts, fork, successors)];
  const join = reached.find(([node, depth]) => node.kind === "join" && depth === 0)?.[0];
  if (join) return join;
  const each = starts.map((start) => walk([start], fork, successors));
  return reached.find(([node]) => each.every((nodes) => nodes.has(node)))?.[0];
}
