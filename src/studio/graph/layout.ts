// Lays each group out on its own, and then treats it as one large node of the group around it.
import type { Diagram } from "../../render/studio/types.ts";
import type { Edge } from "../../workflow/graph.ts";
import { type Arrangement, arrange, type Link } from "./arrange.ts";
import { type Box, loopBack, type Point, type Route, type Size, STEP_SIZE, wayOut } from "./geometry.ts";
import { labelSize } from "./labels.ts";

export interface Layout extends Size {
  boxes: Map<string, Box>;
  /** By the edge's index in the diagram. */
  routes: Map<number, Route>;
}

const SIZES = { step: STEP_SIZE, terminal: { width: 76, height: 28 } };
export const GROUP_HEADER = 48;
const GROUP_PADDING = 18;
/** An edge that spans more rows is moved aside. Error edges go sooner, since many steps tend to have one. */
const MOST_ROWS = { error: 2, other: 6 };

/** Changes only when the layout would, so that typing in a form moves nothing. */
export function shapeOf({ nodes, edges }: Diagram): string {
  return JSON.stringify([
    nodes.map(({ id, shape, parent }) => [id, shape, parent]),
    edges.map((edge) => [edge.from, edge.to, edge.kind, labelSize(edge)]),
  ]);
}

/** An edge as its innermost group sees it: between two of that group's own nodes. */
interface EdgeLink extends Link {
  index: number;
  edge: Edge;
}

function linksByGroup({ nodes, edges }: Diagram): Map<string | undefined, EdgeLink[]> {
  const parents = new Map(nodes.map(({ id, parent }) => [id, parent]));
  const chainOf = (id: string | undefined): string[] => (id === undefined ? [] : [...chainOf(parents.get(id)), id]);
  const links = new Map<string | undefined, EdgeLink[]>();
  for (const [index, edge] of edges.entries()) {
    const [sources, targets] = [chainOf(edge.from), chainOf(edge.to)];
    const depth = sources.findIndex((id, at) => id !== targets[at]);
    const [from, to] = [sources[depth], targets[depth]];
    // An edge from a step to itself or to its own group has no two ends to rank.
    if (from === undefined || to === undefined) continue;
    const group = parents.get(from);
    const { width: labelWidth, height: labelHeight } = labelSize(edge);
    const mostRows = MOST_ROWS[edge.kind === "error" ? "error" : "other"];
    const link = { index, edge, from, to, labelWidth, labelHeight, mostRows, isMain: edge.kind === "order" };
    links.set(group, [...(links.get(group) ?? []), link]);
  }
  return links;
}

export function layOut(diagram: Diagram): Layout {
  const links = linksByGroup(diagram);
  const arrangements = new Map<string | undefined, Arrangement<EdgeLink>>();
  function measure(group?: string): Size {
    const members = diagram.nodes.filter(({ parent }) => parent === group);
    if (members.length === 0) return SIZES.step;
    const sizes = members.map(({ id, shape }): [string, Size] => [
      id,
      shape === "group" ? framed(measure(id)) : SIZES[shape],
    ]);
    const arrangement = arrange(sizes, links.get(group) ?? []);
    arrangements.set(group, arrangement);
    return arrangement;
  }

  const boxes: Layout["boxes"] = new Map();
  const routes: Layout["routes"] = new Map();
  const boxOf = (id: string): Box => boxes.get(id) as Box;
  function place(group: string | undefined, origin: Point): void {
    const arrangement = arrangements.get(group);
    if (!arrangement) return;
    const moved = ({ x, y }: Point): Point => ({ x: x + origin.x, y: y + origin.y });
    for (const [id, box] of arrangement.boxes) {
      const corner = moved(box);
      boxes.set(id, { ...box, ...corner });
      place(id, { x: corner.x + GROUP_PADDING, y: corner.y + GROUP_HEADER + GROUP_PADDING / 2 });
    }
    for (const [{ index, edge, from, to }, { points, label }] of arrangement.routes) {
      const bends = points.map(moved);
      const start = wayOut(boxOf(edge.from), boxOf(from), bends[0] ?? origin);
      const end = wayOut(boxOf(edge.to), boxOf(to), bends.at(-1) ?? origin).reverse();
      routes.set(index, { points: [...start, ...bends, ...end], label: moved(label) });
    }
  }

  const { width, height } = measure();
  place(undefined, { x: 0, y: 0 });
  for (const [index, { from, to }] of diagram.edges.entries()) {
    if (!routes.has(index)) routes.set(index, loopBack(boxOf(from), boxOf(to)));
  }
  return { width, height, boxes, routes };
}

function framed({ width, height }: Size): Size {
  return { width: width + 2 * GROUP_PADDING, height: height + GROUP_HEADER + 1.5 * GROUP_PADDING };
}
