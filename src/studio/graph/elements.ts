// A laid-out diagram as React Flow's nodes and edges.
import { MarkerType } from "@xyflow/react";
import type { Diagram, Path } from "../../render/studio/types.ts";
import type { Edge } from "../../workflow/graph.ts";
import type { Box } from "./geometry.ts";
import type { Layout } from "./layout.ts";
import type { Marking, StepNode, WayEdge } from "./shapes.tsx";

const REMOVABLE_EDGES: Edge["kind"][] = ["next", "condition", "default", "error"];

export function nodesOf(
  diagram: Diagram,
  layout: Layout,
  markings: Map<string, Marking> | undefined,
  canDrag: boolean,
): StepNode[] {
  return diagram.nodes.map((node): StepNode => {
    const { x, y, width, height } = layout.boxes.get(node.id) as Box;
    const origin = (node.parent !== undefined && layout.boxes.get(node.parent)) || { x: 0, y: 0 };
    return {
      id: node.id,
      type: "step",
      parentId: node.parent,
      position: { x: x - origin.x, y: y - origin.y },
      width,
      height,
      measured: { width, height },
      draggable: canDrag && node.step !== undefined,
      dragHandle: ".face",
      domAttributes: { "aria-roledescription": undefined },
      data: { node, marking: markings?.get(node.id), isChosen: false, isTabStop: false, isMatch: false },
    };
  });
}

/** Between two steps there is one drawn edge for errors, one for retries and one for all the rest. */
function keyOf({ from, to, kind }: Edge): string {
  return `${from} ${to} ${kind === "error" || kind === "retry" ? kind : ""}`;
}

export function edgesOf(
  diagram: Diagram,
  layout: Layout,
  taken?: Path["edges"],
  onDisconnect?: (edge: Edge) => void,
): WayEdge[] {
  const takenKeys = new Set(taken?.map(keyOf));
  return diagram.edges.flatMap((way, index): WayEdge[] => {
    const route = layout.routes.get(index);
    if (!route) return [];
    const isTaken = takenKeys.has(keyOf(way));
    const onRemove = onDisconnect && REMOVABLE_EDGES.includes(way.kind) ? () => onDisconnect(way) : undefined;
    const color = isTaken ? "var(--accent)" : "var(--edge)";
    return [
      {
        id: `${index} ${way.from} ${way.to}`,
        type: "way",
        source: way.from,
        target: way.to,
        className: `way-${way.kind}${isTaken ? " way-taken" : ""}`,
        markerEnd: { type: MarkerType.ArrowClosed, color, width: 20, height: 20, markerUnits: "userSpaceOnUse" },
        data: { way, ...route, isTaken, onRemove },
      },
    ];
  });
}
