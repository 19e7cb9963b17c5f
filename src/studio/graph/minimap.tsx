import { MiniMap, useReactFlow, useViewportStore } from "@xyflow/react";
import type { ReactNode } from "react";
import type { StepNode } from "./shapes.tsx";

/** A workflow is far taller than it is wide, and so is its map. */
const SHARE_OF_FRAME = { width: 0.11, height: 0.62 };
const LEAST_WIDTH = 40;
const MOST_WIDTH = 110;

function classOf({ data: { node, marking, isChosen, isMatch } }: StepNode): string {
  if (isChosen) return "mini-chosen";
  if (isMatch) return "mini-match";
  if (node.shape === "group") return "mini-group";
  return marking ? `mini-${marking.state}` : "";
}

/** A click goes to that place, and a drag moves the view. */
export function Minimap(): ReactNode {
  const flow = useReactFlow();
  const frameWidth = useViewportStore(({ width }) => width);
  const frameHeight = useViewportStore(({ height }) => height);
  if (frameHeight === 0) return null;
  const width = Math.min(Math.max(frameWidth * SHARE_OF_FRAME.width, LEAST_WIDTH), MOST_WIDTH);
  return (
    <MiniMap<StepNode>
      className="card"
      position="bottom-right"
      style={{ width, height: frameHeight * SHARE_OF_FRAME.height }}
      ariaLabel="Map of the whole graph"
      nodeClassName={classOf}
      offsetScale={0}
      pannable
      onClick={(_, { x, y }) => flow.setCenter(x, y, { zoom: flow.getZoom() })}
    />
  );
}
