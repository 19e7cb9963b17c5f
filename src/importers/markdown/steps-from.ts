// The steps under a heading that the user names, whatever the document's own signs say.
import { didYouMean } from "../../shared/suggest.ts";
import { quoted } from "../../shared/values.ts";
import { listed } from "../loose.ts";
import { plainTitle } from "../reading/markdown.ts";
import { SourceError } from "../source-error.ts";
import { bulletCandidates, type Candidate, candidatesIn, rangeOf, sectionCandidate, spanOf } from "./candidates.ts";
import type { FoundSteps } from "./find-steps.ts";
import { type Section, type Tree, upFrom } from "./sections.ts";
import { isProcedure, weigh } from "./weigh.ts";

/** In place of a heading, this keeps the whole text as one step. */
const NO_STEPS = "none";

/** A heading is named without regard to case, emphasis and symbols. */
function folded(title: string): string {
  const words = plainTitle(title).normalize("NFKC").toLowerCase();
  return words.replace(/[^\p{L}\p{N}\p{M}]+/gu, " ").trim() || words;
}

/** The one that has this name, or else the one whose name starts so. */
function named<T>(wanted: string, items: T[], nameOf: (item: T) => string): T[] {
  const exact = items.filter((item) => folded(nameOf(item)) === wanted);
  return exact.length > 0 ? exact : items.filter((item) => folded(nameOf(item)).startsWith(wanted));
}

function longest(candidates: Candidate[]): Candidate | undefined {
  const size = (candidate: Candidate): number => rangeOf(candidate).end - rangeOf(candidate).start;
  return candidates.filter(({ spans }) => spans.length > 1).sort((first, second) => size(second) - size(first))[0];
}

function stepsUnder(section: Section, candidates: Candidate[], tree: Tree): FoundSteps["spans"] {
  const own = candidates.filter(({ home, kind }) => home === section && kind !== "headings");
  const below = candidates.filter(({ home }) => upFrom(home).includes(section));
  const found =
    longest(own) ??
    longest(sectionCandidate(section)) ??
    longest(below) ??
    longest(bulletCandidates(section, tree.lines));
  return found?.spans ?? [spanOf(section)];
}

function spansFrom(heading: string, candidates: Candidate[], tree: Tree): FoundSteps["spans"] {
  const sections = tree.sections.filter(({ title }) => title !== "");
  // A sequence that has no heading of its own goes by its first step, or by the sentence before it.
  const unheaded = candidates.filter(({ name, home }) => name !== home.title);
  const choices = [
    ...unheaded.map(({ name, spans }) => ({ name, spans: () => spans })),
    ...sections.map((section) => ({ name: section.title, spans: () => stepsUnder(section, candidates, tree) })),
  ];
  const matches = folded(heading) ? named(folded(heading), choices, ({ name }) => name) : [];
  const names = [...new Set(matches.map(({ name }) => name))];
  if (names.length > 1) {
    throw new SourceError(`Several headings start with ${quoted(heading)}: ${listed(names)}. Give one in full.`);
  }
  if (matches[0]) return matches[0].spans();
  const titles = sections.map(({ title }) => title);
  const fix = titles.length > 0 ? `Give one of: ${listed(titles)}.` : "The text has none, so drop --steps-from.";
  throw new SourceError(`There is no heading ${quoted(heading)}.${didYouMean(heading, titles)} ${fix}`);
}

export function stepsFrom(heading: string, tree: Tree): FoundSteps {
  const isHeading = tree.sections.some(({ title }) => folded(title) === NO_STEPS);
  if (folded(heading) === NO_STEPS && !isHeading) return { spans: [], others: [], doubts: [] };
  const candidates = candidatesIn(tree);
  const spans = spansFrom(heading, candidates, tree);
  const { start, end } = rangeOf({ spans });
  const procedures = weigh(tree, candidates).filter((other) => isProcedure(other) && other.kind !== "headings");
  const others = procedures.map(rangeOf).filter((other) => other.end <= start || other.start >= end);
  return { spans, others, doubts: [] };
}
