// Steps in a procedure are a habit of writing. This finds the ones that a reader would see, and says where it is unsure.
import { candidatesIn, rangeOf, type Span } from "./candidates.ts";
import { doubtsAbout, whyOneStep } from "./doubts.ts";
import type { Range, Section, Tree } from "./sections.ts";
import { joined, neighboursOf, partsBeside, withinOutline, withStages } from "./stages.ts";
import { isPlausible, isProcedure, type Weighed, weigh } from "./weigh.ts";

export interface FoundSteps {
  /** In the order in which they run. There are none if the document has no such structure. */
  spans: Span[];
  /** Other procedures in the document, which the run is not to go through. */
  others: Range[];
  doubts: string[];
}

/** A candidate that weighs no more than this below the best is a second reading. */
const CLOSE_WEIGHT = 3.5;

/** The candidates that are one of several ways under one heading, such as "On Linux" and "On Windows". */
function alternativesAmong(candidates: Weighed[]): Set<Weighed> {
  const groups = new Map<Section | undefined, Weighed[]>();
  for (const candidate of candidates.filter(({ setting }) => setting === "alternative")) {
    const { parent } = candidate.home;
    if (!groups.get(parent)?.push(candidate)) groups.set(parent, [candidate]);
  }
  return new Set([...groups.values()].filter((group) => group.some(({ home }) => home !== group[0]?.home)).flat());
}

/** Tells whether a range starts outside all the steps. */
function outside(spans: Span[], { lines }: Tree): (range: Range) => boolean {
  const isTaken = new Uint8Array(lines.length);
  for (const { start, end } of spans) isTaken.fill(1, start, end);
  return ({ start }) => !isTaken[start];
}

function isRival(other: Weighed, best: Weighed): boolean {
  if (!isProcedure(other) || other.spans.length < 2) return false;
  // A short list ahead of as many headings sums them up.
  const isAhead = rangeOf(other).start < rangeOf(best).start;
  if (isAhead && other.kind === "list" && best.kind !== "list" && other.spans.length === best.spans.length)
    return false;
  return other.setting === "alternative" || other.weight >= best.weight - CLOSE_WEIGHT;
}

export function findSteps(tree: Tree): FoundSteps {
  const candidates = weigh(tree, candidatesIn(tree));
  const alternatives = alternativesAmong(candidates);
  const best = candidates.find((candidate) => isPlausible(candidate) && !alternatives.has(candidate));
  if (!best) {
    const inOrder = [...alternatives].sort((first, second) => first.home.start - second.home.start);
    return { spans: [], others: [], doubts: [whyOneStep(candidates, inOrder)] };
  }

  const outline = withinOutline(best, candidates, tree);
  const parts = outline ? [outline] : partsBeside(best, candidates);
  const spans = withStages(joined(parts), parts, tree);
  const isOutside = outside(spans, tree);
  const rivals = candidates.filter(
    (other) => isOutside(rangeOf(other)) && other.kind !== "headings" && isRival(other, best),
  );
  const commands = neighboursOf(parts).filter((section) => section.role === "command" && isOutside(section));
  return {
    spans,
    others: rivals.map(rangeOf),
    doubts: doubtsAbout({ best, parts, spans, rivals, commands }),
  };
}
