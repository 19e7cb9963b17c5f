// The journal says which steps ended and in what order. The edges taken follow from that.
import type { Visit } from "../../engine/data/journal.ts";
import type { Edge } from "../../workflow/graph.ts";
import { outlineOf } from "../../workflow/outline.ts";
import type { Workflow } from "../../workflow/schema.ts";
import { drawnEdges, END_NODE, START_NODE } from "./diagram.ts";
import type { Path, StepTrace, StepUnderWay } from "./types.ts";

/** A failed step goes to its handler if it has one, though another edge may lead there too. */
function waysAfter(outcome: Visit["outcome"], edges: Edge[]): Edge[] {
  if (outcome === "skipped") return edges.filter(({ kind }) => kind === "order");
  const toHandler = outcome === "failed" ? edges.filter(({ kind }) => kind === "error") : [];
  return [...toHandler, ...edges.filter(({ kind }) => kind !== "retry" && kind !== "error")];
}

/** `open` holds the steps under way. `isFinished` says that the run came to the workflow's end. */
export function pathOf(workflow: Workflow, visits: Visit[], open: StepUnderWay[], isFinished: boolean): Path {
  const outline = outlineOf(workflow);
  const edgesBySource = new Map<string, Edge[]>();
  for (const edge of drawnEdges(outline)) edgesBySource.set(edge.from, [...(edgesBySource.get(edge.from) ?? []), edge]);
  const steps = new Map<string, StepTrace>();
  const taken = new Set<Edge>();
  /** The ways on from each step that has ended and has not been seen to lead anywhere yet. */
  const undecided = new Map([[START_NODE, edgesBySource.get(START_NODE) ?? []]]);

  const arriveAt = (id: string): void => {
    const entrances = [id, ...outline.ownersOf(id).map((owner) => String(owner.id))];
    for (const [source, edges] of undecided) {
      const edge = entrances.flatMap((entrance) => edges.filter(({ to }) => to === entrance))[0];
      if (!edge) continue;
      taken.add(edge);
      undecided.delete(source);
      // A jump out of a block is also how the block was left.
      const left = outline.ownersOf(source).filter((owner) => !entrances.includes(String(owner.id)));
      for (const block of left) undecided.delete(String(block.id));
    }
  };

  for (const { step_id: stepId, outcome, ms, error } of visits) {
    const id = String(stepId);
    const before = steps.get(id) ?? { visits: 0, ms: 0 };
    const isSkipped = outcome === "skipped";
    const state = isSkipped && before.visits > 0 ? "done" : outcome;
    steps.set(id, { id, state, visits: before.visits + Number(!isSkipped), ms: before.ms + ms, error });
    arriveAt(id);
    const ways = waysAfter(outcome, edgesBySource.get(id) ?? []);
    if (ways.length > 0) undecided.set(id, ways);
  }
  for (const { id, state, passes } of open) {
    steps.set(id, { visits: 0, ms: 0, ...steps.get(id), id, state, passes });
    arriveAt(id);
  }
  if (isFinished) arriveAt(END_NODE);
  return { steps: [...steps.values()], edges: [...taken].map(({ from, to, kind }) => ({ from, to, kind })) };
}
