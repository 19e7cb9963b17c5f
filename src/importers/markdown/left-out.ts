// The text outside the chosen steps that a reader might also take for work. It stays as context, so the user is told.
import { rangeOf, type Span } from "./candidates.ts";
import { type Range, type Section, type Tree, upFrom } from "./sections.ts";
import { isTitledAsWork, showsWork, sizeOf } from "./signs.ts";
import { isProcedure, type Weighed } from "./weigh.ts";

/** A candidate that weighs no more than this below the best is a second reading. */
const CLOSE_WEIGHT = 3.5;

/** Tells whether a range starts outside all the steps. */
function outside(spans: Span[], { lines }: Tree): (range: Range) => boolean {
  const isTaken = new Uint8Array(lines.length);
  for (const { start, end } of spans) isTaken.fill(1, start, end);
  return ({ start }) => !isTaken[start];
}

function isRival(other: Weighed, best: Weighed): boolean {
  if (!isProcedure(other) || other.spans.length < 2 || other.kind === "headings") return false;
  // A short list ahead of as many headings sums them up.
  const isAhead = rangeOf(other).start < rangeOf(best).start;
  if (isAhead && other.kind === "list" && best.kind !== "list" && other.spans.length === best.spans.length)
    return false;
  // Bullets under "Task" say what numbered steps are for.
  if (other.kind === "bullets" && best.kind !== "bullets" && best.setting === "procedure") return false;
  const isLarger = other.coverage > best.coverage && best.kind !== "worded";
  return isLarger || other.setting === "alternative" || other.weight >= best.weight - CLOSE_WEIGHT;
}

/** The sequences outside the steps that could be the procedure in their place. */
export function rivalsOf(best: Weighed, candidates: Weighed[], spans: Span[], tree: Tree): Weighed[] {
  const isOutside = outside(spans, tree);
  return candidates.filter((other) => isOutside(rangeOf(other)) && isRival(other, best));
}

/** The sections beside the steps that could be further steps. */
export function workLeftOut(neighbours: Section[], spans: Span[], rivals: Weighed[], tree: Tree): Section[] {
  const { lines } = tree;
  const isOutside = outside(spans, tree);
  const steps = rangeOf({ spans });
  const last = spans.at(-1)?.section;
  const named = new Set(rivals.flatMap(({ home }) => upFrom(home)));
  const isWork = (section: Section): boolean => {
    if (isTitledAsWork(section)) return true;
    if (section.role !== "plain" || named.has(section) || !showsWork(section, lines)) return false;
    // Commands are as often there for look-up, unless they go straight on from the steps or outweigh them.
    const goesOn = section.start === last?.end && section.parent === last.parent;
    return goesOn || sizeOf(section, lines) > sizeOf(steps, lines);
  };
  return neighbours.filter((section) => isOutside(section) && isWork(section));
}
