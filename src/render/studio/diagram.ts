// What the page draws of a workflow. A draft with errors is drawn too, as far as it makes sense.

import type { ServerShare } from "../../actions/abilities.ts";
import { definitionOf, type Step } from "../../actions/registry.ts";
import { shorten, toText } from "../../shared/values.ts";
import { agentNamedFor, doerOf } from "../../workflow/doers.ts";
import { type Edge, edgesFrom, endsWorkflow } from "../../workflow/graph.ts";
import { isBlock, membersOf, type Outline, outlineOf } from "../../workflow/outline.ts";
import type { Workflow } from "../../workflow/schema.ts";
import { itemNameOf, namesSavedBy } from "../../workflow/usage.ts";
import type { Validation } from "../../workflow/validate.ts";
import { visibleNames } from "../../workflow/visibility.ts";
import { joinEdges } from "./join-edges.ts";
import type { Diagram, DiagramNode, Finding, Review } from "./types.ts";

export const START_NODE = "#start";
export const END_NODE = "#end";
const FINALLY_NODE = "#finally";
const TITLE_LENGTH = 100;
/** Under "everything", the list of names would grow with the square of the steps. */
const MOST_NAMES = 40;

/** Every step gets words of its own where it has any, since a graph has no room for the rest. */
export function captionOf(step: Step): string {
  const { title, caption = title } = definitionOf(step);
  const words = [step.name, step.description, caption?.(step)].find(Boolean);
  const [firstLine = ""] = toText(words || `Step ${step.id}`)
    .trim()
    .split("\n", 1);
  return shorten(firstLine, TITLE_LENGTH);
}

/** End stands before the clean-up, since the layout takes its rows from this order. */
function nodesAfterStart(outline: Outline, share: ServerShare | undefined): DiagramNode[] {
  const { workflow } = outline;
  const nodes = new Map<string, DiagramNode>();
  const inputs = Object.keys(workflow.inputs ?? {});
  const saved: string[] = [];
  const add = (id: string, parent?: string): void => {
    const step = outline.find(id);
    if (!step || nodes.has(id)) return;
    const visible = visibleNames(workflow, step);
    const items = outline.ownersOf(id).flatMap((owner) => itemNameOf(owner) ?? []);
    const seesAll = visible === "all";
    const sees = seesAll ? [...new Set([...inputs, ...items, ...saved.slice(-MOST_NAMES)])] : visible;
    const shape = isBlock(step, "loop") || isBlock(step, "parallel") ? "group" : "step";
    const by = share && doerOf(workflow, step, share, workflow.enforce === true);
    const agent = by === "agent" ? agentNamedFor(workflow, step) : undefined;
    const { icon } = definitionOf(step);
    nodes.set(id, { id, shape, icon, title: captionOf(step), parent, step, by, agent, sees, seesAll });
    for (const member of membersOf(step)) add(member, id);
    saved.push(...namesSavedBy(step));
  };
  for (const id of outline.main.ids) add(id);
  nodes.set(END_NODE, { id: END_NODE, shape: "terminal", title: "End" });
  if (outline.cleanup.ids.length > 0) {
    nodes.set(FINALLY_NODE, { id: FINALLY_NODE, shape: "group", title: "However the run ends" });
  }
  for (const id of outline.cleanup.ids) add(id, FINALLY_NODE);
  // Blocks that contain one another belong nowhere.
  for (const step of workflow.steps) add(String(step.id));
  return [...nodes.values()];
}

function exitOf(step: Step): Edge {
  const exit: Edge = { from: String(step.id), to: END_NODE, kind: "order" };
  return step.if === undefined ? exit : { ...exit, label: `if ${step.if}` };
}

/** Where a block's steps lead is shown by its frame, so membership needs no edge. */
export function drawnEdges(outline: Outline): Edge[] {
  const steps = outline.workflow.steps.filter((step) => outline.find(step.id) === step);
  const edges = steps.flatMap((step): Edge[] => [
    ...edgesFrom(outline, step),
    ...(endsWorkflow(step) ? [exitOf(step)] : []),
  ]);
  const first: Edge = { from: START_NODE, to: outline.main.ids[0] ?? END_NODE, kind: "order" };
  return [first, ...edges]
    .map((edge) => (outline.isEnd(edge.to) ? { ...edge, to: END_NODE } : edge))
    .filter(({ kind, to }) => kind !== "member" && (to === END_NODE || outline.find(to)));
}

export function diagramOf(workflow: Workflow, share?: ServerShare): Diagram {
  const outline = outlineOf(workflow);
  const cleanUp: Edge[] = outline.cleanup.ids.length > 0 ? [{ from: END_NODE, to: FINALLY_NODE, kind: "order" }] : [];
  return {
    name: workflow.name,
    nodes: [{ id: START_NODE, shape: "terminal", title: "Start" }, ...nodesAfterStart(outline, share)],
    edges: [...joinEdges(drawnEdges(outline)), ...cleanUp],
  };
}

/** A draft's diagram, and its problems with the step and the field that each is about. */
export function reviewOf({ workflow, merged, errors, warnings }: Validation, share?: ServerShare): Review {
  const locate = (path: string): Pick<Finding, "step" | "field"> => {
    const [, index, inherited, field] = /^(?:steps\[(\d+)\]|extends\(step (.+?)\))?\.?(\w+)?/.exec(path) ?? [];
    return { step: index === undefined ? inherited : String(workflow.steps[Number(index)]?.id), field };
  };
  return {
    diagram: diagramOf(merged, share),
    findings: [
      ...errors.map((problem): Finding => ({ ...problem, ...locate(problem.path), severity: "error" })),
      ...warnings.map((problem): Finding => ({ ...problem, ...locate(problem.path), severity: "warning" })),
    ],
  };
}
