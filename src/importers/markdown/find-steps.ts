// Steps in a procedure are a habit of writing. This finds the ones that a reader would see, and says where it is unsure.
import { candidatesIn, rangeOf, type Span } from "./candidates.ts";
import { doubtsAbout, whyOneStep } from "./doubts.ts";
import { rivalsOf, workLeftOut } from "./left-out.ts";
import type { Range, Section, Tree } from "./sections.ts";
import { joined, neighboursOf, partsBeside, withinOutline, withStages } from "./stages.ts";
import { isPlausible, type Weighed, weigh } from "./weigh.ts";

export interface FoundSteps {
  /** In the order in which they run. There are none if the document has no such structure. */
  spans: Span[];
  /** Other procedures in the document, which the run is not to go through. */
  others: Range[];
  doubts: string[];
}

/** The candidates that are one of several ways under one heading, such as "On Linux" and "On Windows". */
function alternativesAmong(candidates: Weighed[]): Set<Weighed> {
  const groups = new Map<Section | undefined, Weighed[]>();
  for (const candidate of candidates.filter(({ setting }) => setting === "alternative")) {
    const { parent } = candidate.home;
    if (!groups.get(parent)?.push(candidate)) groups.set(parent, [candidate]);
  }
  return new Set([...groups.values()].filter((group) => group.some(({ home }) => home !== group[0]?.home)).flat());
}

export function findSteps(tree: Tree): FoundSteps {
  const candidates = weigh(tree, candidatesIn(tree));
  const alternatives = alternativesAmong(candidates);
  const best = candidates.find((candidate) => isPlausible(candidate) && !alternatives.has(candidate));
  if (!best) {
    const inOrder = [...alternatives].sort((first, second) => first.home.start - second.home.start);
    return { spans: [], others: [], doubts: [whyOneStep(candidates, inOrder, tree)] };
  }

  const outline = withinOutline(best, candidates, tree);
  const parts = outline ? [outline] : partsBeside(best, candidates);
  const spans = withStages(joined(parts), parts, tree);
  const rivals = rivalsOf(best, candidates, spans, tree);
  const leftOut = workLeftOut(neighboursOf(parts), spans, rivals, tree);
  return {
    spans,
    others: rivals.map(rangeOf),
    doubts: doubtsAbout({ best, parts, spans, rivals, leftOut }, tree),
  };
}
