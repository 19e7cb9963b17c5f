import { Background, Panel, ReactFlow, ReactFlowProvider, useReactFlow } from "@xyflow/react";
import { type KeyboardEvent, memo, type ReactNode, useMemo, useRef, useState } from "react";
import type { Diagram, Path } from "../../render/studio/types.ts";
import type { Edge } from "../../workflow/graph.ts";
import { IconButton } from "../ui/icons.tsx";
import { READABLE_ZOOM, useCamera } from "./camera.ts";
import { type Slot, slotAt } from "./drop.ts";
import { edgesOf, nodesOf } from "./elements.ts";
import { type Box, centerOf, type Point } from "./geometry.ts";
import { GROUP_HEADER, layOut, shapeOf } from "./layout.ts";
import { Minimap } from "./minimap.tsx";
import { StepSearch, stepsMatching } from "./search.tsx";
import { ERROR_HANDLE, type Marking, type StepNode, StepShape, WayShape } from "./shapes.tsx";

export interface GraphEditing {
  move(id: string, slot: Slot): void;
  shift(id: string, by: 1 | -1): void;
  remove(id: string): void;
  connect(from: string, to: string, isError: boolean): void;
  disconnect(edge: Edge): void;
}

interface GraphProps {
  diagram: Diagram;
  chosen?: string;
  onChoose(id: string | undefined): void;
  /** The step to keep in view while none is chosen. */
  follow?: string;
  markings?: Map<string, Marking>;
  taken?: Path["edges"];
  editing?: GraphEditing;
}

const NODE_TYPES = { step: StepShape };
const EDGE_TYPES = { way: WayShape };
const ARROWS: Record<string, 1 | -1> = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };
/** A step that moved less than this was clicked by an unsteady hand. */
const LEAST_DRAG = 24;
/** A graph with fewer steps is taken in at a glance, and needs no search or map. */
const LEAST_STEPS_FOR_MAP = 12;

function Canvas({ diagram, chosen, onChoose, follow, markings, taken, editing }: GraphProps): ReactNode {
  const flow = useReactFlow();
  const frame = useRef<HTMLElement>(null);
  const [isReady, setReady] = useState(false);
  const [drag, setDrag] = useState<{ id: string; position: Point }>();
  const shape = useMemo(() => shapeOf(diagram), [diagram]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the shape holds all that the layout reads
  const layout = useMemo(() => layOut(diagram), [shape]);
  const stepIds = useMemo(() => diagram.nodes.filter(({ step }) => step).map(({ id }) => id), [diagram]);
  const tabStop = [chosen, follow, stepIds[0]].find((id) => id !== undefined && layout.boxes.has(id));
  useCamera(frame, layout, chosen ?? follow, isReady);

  const isLarge = stepIds.length >= LEAST_STEPS_FOR_MAP;
  const [query, setQuery] = useState("");
  const matches = useMemo(() => (isLarge ? stepsMatching(diagram, query) : []), [diagram, query, isLarge]);

  const canDrag = editing !== undefined;
  const placed = useMemo(() => nodesOf(diagram, layout, markings, canDrag), [diagram, layout, markings, canDrag]);
  // Only the nodes that differ are new objects, so only they are drawn again.
  const nodes = placed.map((node) => {
    const marks = { isChosen: node.id === chosen, isTabStop: node.id === tabStop, isMatch: matches.includes(node.id) };
    const marked = Object.values(marks).includes(true) ? { ...node, data: { ...node.data, ...marks } } : node;
    return node.id === drag?.id ? { ...marked, position: drag.position, zIndex: 100 } : marked;
  });

  const edges = useMemo(() => edgesOf(diagram, layout, taken, editing?.disconnect), [diagram, layout, taken, editing]);

  function focusOn(id: string | undefined): void {
    if (id === undefined) return;
    onChoose(id);
    frame.current?.querySelector<HTMLElement>(`[data-step="${CSS.escape(id)}"]`)?.focus({ preventScroll: true });
  }

  /** The keyboard stays in the search box, for the next match. */
  function goTo(id: string | undefined): void {
    const box = id === undefined ? undefined : layout.boxes.get(id);
    if (!box) return;
    void flow.setCenter(centerOf(box).x, box.y + GROUP_HEADER / 2, { zoom: Math.max(flow.getZoom(), READABLE_ZOOM) });
    onChoose(id);
  }

  function search(text: string): void {
    setQuery(text);
    const found = stepsMatching(diagram, text);
    goTo(found.find((id) => id === text.trim()) ?? found[0]);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const id = (event.target as HTMLElement).dataset.step;
    if (id === undefined) return;
    const by = ARROWS[event.key];
    const at = stepIds.indexOf(id);
    if (by && event.altKey && editing) editing.shift(id, by);
    else if (by && !event.altKey) focusOn(stepIds[at + by]);
    else if (event.key === "Home" || event.key === "End") focusOn(stepIds.at(event.key === "Home" ? 0 : -1));
    else if (event.key === "Escape") onChoose(undefined);
    else if (editing && (event.key === "Delete" || event.key === "Backspace")) {
      editing.remove(id);
      focusOn(stepIds[at - 1] ?? stepIds[at + 1]);
    } else return;
    event.preventDefault();
  }

  function drop({ id, position }: StepNode): void {
    setDrag(undefined);
    const home = placed.find((node) => node.id === id)?.position ?? position;
    const [right, down] = [position.x - home.x, position.y - home.y];
    if (Math.hypot(right, down) < LEAST_DRAG) return;
    const { x, y, width } = layout.boxes.get(id) as Box;
    editing?.move(id, slotAt(diagram, layout, id, { x: x + right + width / 2, y: y + down + GROUP_HEADER / 2 }));
  }

  return (
    <section
      ref={frame}
      className="graph"
      aria-label="Graph. The arrow keys move between steps"
      data-run={taken !== undefined}
      onKeyDown={onKeyDown}
    >
      <ReactFlow
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        edgeTypes={EDGE_TYPES}
        onInit={() => setReady(true)}
        onNodeClick={(_, { id, data }) => onChoose(data.node.step ? id : undefined)}
        onPaneClick={() => onChoose(undefined)}
        onNodeDrag={(_, { id, position }) => setDrag({ id, position })}
        onNodeDragStop={(_, node) => drop(node)}
        onConnect={({ source, target, sourceHandle }) =>
          editing?.connect(source, target, sourceHandle === ERROR_HANDLE)
        }
        nodesConnectable={editing !== undefined}
        connectionRadius={70}
        nodeDragThreshold={4}
        nodesFocusable={false}
        edgesFocusable={false}
        elementsSelectable={false}
        disableKeyboardA11y
        deleteKeyCode={null}
        panActivationKeyCode={null}
        zoomOnDoubleClick={false}
        panOnScroll
        minZoom={0.04}
        maxZoom={1.6}
      >
        <Background gap={22} size={1.2} />
        {isLarge && <StepSearch query={query} matches={matches} chosen={chosen} onQuery={search} onGo={goTo} />}
        {isLarge && <Minimap />}
        <Panel position="bottom-left" className="card zoom">
          <IconButton icon="add" label="Zoom in" onClick={() => flow.zoomIn()} />
          <IconButton icon="minus" label="Zoom out" onClick={() => flow.zoomOut()} />
          <IconButton icon="fit" label="Show the whole graph" onClick={() => flow.fitView({ maxZoom: 1 })} />
        </Panel>
      </ReactFlow>
    </section>
  );
}

export const Graph = memo(
  (props: GraphProps): ReactNode => (
    <ReactFlowProvider>
      <Canvas {...props} />
    </ReactFlowProvider>
  ),
);
