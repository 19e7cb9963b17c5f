// How a step, a group and an edge are drawn.
import {
  BaseEdge,
  type Edge,
  EdgeLabelRenderer,
  type EdgeProps,
  Handle,
  type Node,
  type NodeProps,
  Position,
} from "@xyflow/react";
import type { ReactNode } from "react";
import type { DiagramNode } from "../../render/studio/types.ts";
import type { Edge as Way } from "../../workflow/graph.ts";
import { Icon, IconButton } from "../ui/icons.tsx";
import { type Point, roundedPath } from "./geometry.ts";
import { labelLines } from "./labels.ts";

/** What a view has to say about a step: how it went in a run, or what is wrong with it in a draft. */
export interface Marking {
  state: "done" | "skipped" | "failed" | "open" | "approval" | "error" | "warning";
  text: string;
}

export type StepNode = Node<{
  node: DiagramNode;
  marking?: Marking;
  isChosen: boolean;
  isTabStop: boolean;
  isMatch: boolean;
}>;
export type WayEdge = Edge<{ way: Way; points: Point[]; label: Point; isTaken: boolean; onRemove?(): void }>;

export const ERROR_HANDLE = "error";

export function StepShape({
  data: { node, marking, isChosen, isTabStop, isMatch },
  isConnectable,
}: NodeProps<StepNode>): ReactNode {
  const { id, shape, title, step } = node;
  const canLead = isConnectable && step !== undefined;
  return (
    <div className={`shape shape-${shape}`} data-state={marking?.state} data-chosen={isChosen} data-match={isMatch}>
      <Handle
        type="target"
        position={Position.Top}
        isConnectable={canLead || (isConnectable && id === "#end")}
        isConnectableStart={false}
      />
      {step ? (
        <button
          type="button"
          className="face"
          data-step={id}
          aria-pressed={isChosen}
          tabIndex={isTabStop ? 0 : -1}
          title={title}
        >
          <span className="face-icon">
            <Icon name={node.icon ?? "model"} />
          </span>
          <span className="face-title">{title}</span>
          <span className="face-kind">
            {id} · {step.action ?? "no action"}
            {step.if !== undefined && " · if"}
          </span>
          {marking && <span className="face-mark">{marking.text}</span>}
          {!marking && node.by && <span className="face-doer">{node.agent ? `agent ${node.agent}` : node.by}</span>}
        </button>
      ) : (
        <span className="caption">{title}</span>
      )}
      <Handle
        type="source"
        position={Position.Bottom}
        isConnectable={canLead}
        title="Drag to the step that comes next"
      />
      {canLead && (
        <Handle
          type="source"
          id={ERROR_HANDLE}
          position={Position.Right}
          title="Drag to the step that handles a failure"
        />
      )}
    </div>
  );
}

export function WayShape({ data, markerEnd }: EdgeProps<WayEdge>): ReactNode {
  if (!data) return null;
  const { way, points, label, isTaken, onRemove } = data;
  return (
    <>
      <BaseEdge path={roundedPath(points)} markerEnd={markerEnd} interactionWidth={0} />
      {(way.label || onRemove) && (
        <EdgeLabelRenderer>
          <span
            className="way-label nopan"
            data-taken={isTaken}
            title={way.label}
            style={{ left: label.x, top: label.y }}
          >
            {labelLines(way).join("\n")}
            {onRemove && (
              <IconButton
                icon="close"
                label={`Disconnect ${way.from} from ${way.to.replace("#", "")}`}
                tabIndex={-1}
                onClick={onRemove}
              />
            )}
          </span>
        </EdgeLabelRenderer>
      )}
    </>
  );
}
