import type { Diagram, DiagramNode } from "../../render/studio/types.ts";
import { type Box, centerOf, type Point } from "./geometry.ts";
import type { Layout } from "./layout.ts";

/** A place for a step: in a group or at the top level, before or after a neighbour. Without one, at the end. */
export interface Slot {
  parent?: string;
  beside?: string;
  isBefore?: boolean;
}

function holds({ x, y, width, height }: Box, point: Point): boolean {
  return point.x >= x && point.x <= x + width && point.y >= y && point.y <= y + height;
}

/** Where a step belongs that was dropped at a point. */
export function slotAt({ nodes }: Diagram, { boxes }: Layout, id: string, point: Point): Slot {
  const boxOf = (node: DiagramNode): Box => boxes.get(node.id) as Box;
  // A group comes before what it holds, so one pass finds all that moves with it.
  const carried = new Set([id]);
  for (const node of nodes) if (node.parent !== undefined && carried.has(node.parent)) carried.add(node.id);
  const others = nodes.filter((node) => !carried.has(node.id));
  const group = others.findLast((node) => node.shape === "group" && holds(boxOf(node), point));
  const distance = (node: DiagramNode): number => {
    const { x, y, width, height } = boxOf(node);
    return Math.hypot(Math.max(x - point.x, 0, point.x - x - width), Math.max(y - point.y, 0, point.y - y - height));
  };
  const [nearest] = others
    .filter((node) => node.step && node.parent === group?.id)
    .sort((a, b) => distance(a) - distance(b));
  if (!nearest) return { parent: group?.id };
  const axis = group?.step?.action === "parallel" ? "x" : "y";
  return { parent: group?.id, beside: nearest.id, isBefore: point[axis] < centerOf(boxOf(nearest))[axis] };
}
