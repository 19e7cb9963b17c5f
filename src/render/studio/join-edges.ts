// A run's path is worked out from the order of its steps, so ways that lead to the same step are drawn as one.
import type { Edge } from "../../workflow/graph.ts";

/** Each way has a line of the label. If one of them needs no condition, neither does the whole. */
function joined(ways: [Edge, ...Edge[]]): Edge {
  const [{ from, to, kind }] = ways;
  const labels = new Set(ways.map(({ label }) => label?.replace(/\s+/g, " ").trim()));
  return labels.has(undefined) ? { from, to, kind } : { from, to, kind, label: [...labels].join("\nor ") };
}

/** An error or a retry keeps its own edge, since the journal tells those apart. */
export function joinEdges(edges: Edge[]): Edge[] {
  const groups = new Map<string, [Edge, ...Edge[]]>();
  for (const edge of edges) {
    const standsApart = edge.kind === "error" || edge.kind === "retry";
    const key = JSON.stringify([edge.from, edge.to, standsApart && edge.kind]);
    const group = groups.get(key);
    if (group) group.push(edge);
    else groups.set(key, [edge]);
  }
  return [...groups.values()].map(joined);
}
